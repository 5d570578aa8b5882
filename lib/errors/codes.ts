/** The warnings that the option `strict` turns into faults. A later warning is not added, as it would stop old apps. */
const strictCodes = ['DI_INHERITED_LIST', 'DI_UNSHARED', 'DI_STALE_OVERRIDE', 'DI_IGNORED'] as const

/** Every code that a `DiError` or a warning can carry. docs/errors.md gives the cause and the fix of each. */
export const errorCodes = [
  'DI_CREATION_FAILED',

  'DI_MISSING_BINDING',
  'DI_DUPLICATE_BINDING',
  'DI_CYCLE',
  'DI_SCOPE_MISMATCH',
  'DI_UNDECLARED',
  'DI_INVALID_KEY',
  'DI_INVALID_BINDING',
  'DI_INVALID_MODULE',
  'DI_INVALID_OPTION',
  'DI_INVALID_SETTING',
  'DI_UNUSED_OVERRIDE',
  'DI_TOO_DEEP',

  ...strictCodes,

  'DI_START_FAILED',
  'DI_START_TIMEOUT',

  'DI_OUT_OF_SCOPE',
  'DI_NOT_SEEDED',
  'DI_ALREADY_SEEDED',
  'DI_INVALID_CHOICE',
  'DI_INVALID_SCOPE_ID',
  'DI_SCOPE_FULL',
  'DI_ASYNC',
  'DI_CLOSED',
  'DI_TOOL_STAGE',
  'DI_DISPOSE_FAILED'
] as const

/** The `code` of a `DiError`. */
export type DiErrorCode = typeof errorCodes[number]

/** Whether a warning with this code is a fault under the option `strict`. */
export function failsStrictBoot (code: DiErrorCode): boolean {
  return strictCodes.some((strictCode) => strictCode === code)
}
