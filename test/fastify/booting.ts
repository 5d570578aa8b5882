/** What `ready` rejects with, or `undefined` if the app boots. */
export const failureOf = (app) => app.ready().then(() => undefined, (error) => error)
