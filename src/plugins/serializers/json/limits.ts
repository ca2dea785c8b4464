/** Apart from the transformation, so that the notes can name them without loading JSONata. */
export const JSONATA_LIMITS = { timeout: 10_000, stack: 1000 } as const;
