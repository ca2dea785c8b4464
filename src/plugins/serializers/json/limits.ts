/** Apart from the transformation, so that the notes can name them without loading JSONata. */
export const JSONATA_LIMITS = { timeout: 10_000, stack: 1000, sequence: 1_000_000 } as const;
