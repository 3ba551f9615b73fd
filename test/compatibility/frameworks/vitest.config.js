// The time limits only end a hang.
export default { test: { setupFiles: ['loopback-only.js'], testTimeout: 600_000, hookTimeout: 600_000 } };
