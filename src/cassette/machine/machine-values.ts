/** Pairs the values of the machine that recorded a session with this machine's. */
export class MachineValues {
  /** A recorded text with this machine's values. */
  toLive(text: string): string {
    return text;
  }

  /** A live text with the recorded machine's values. */
  toRecorded(text: string): string {
    return text;
  }
}
