// Every entry point imports this first.

export {};
