export function registerModuleHooks(): void {}
