export interface MachineOptions {
  /** False takes recorded paths, host names and variables as they stand, and leaves the server's zone and locale. */
  machineValues?: boolean;
  /** More folders to follow: each recorded path, with the one that stands for it here. */
  mapPaths?: Readonly<Record<string, string>>;
}
