/** A mistake in a program that the library has diagnosed. Its message says what to change, and `audit` reports it. */
export class UsageError extends Error {}
