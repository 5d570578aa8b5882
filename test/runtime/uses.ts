/** A plan is interpreted on its first use and compiled later, so what a plan does must hold on each of these. */
export const USES = ['first use', 'second use', 'third use']
