import type { SessionInfo } from '../../../cassette/tracker.ts';
import type { FollowedCall } from './follow.ts';

export interface CollectorAddress {
  driver: 'otlp';
  url: string;
  encoding: 'protobuf' | 'json';
  resource: Record<string, string>;
}

export interface StoreAddress {
  driver: 'sqlite' | 'postgres' | 'mysql';
  /** A URL, or for SQLite a path. */
  location: string;
}

/** What the worker process connects to. It may hold a password. */
export type ExporterAddress = CollectorAddress | StoreAddress;

/** A system that calls are sent to, as the recorder sees it. Its items are plain JSON. */
export interface Exporter {
  /** The option that names it. */
  option: 'otlp' | 'store';
  /** Where it is, without credentials. */
  label: string;
  /** What a call becomes there. */
  noun: string;
  address: ExporterAddress;
  /** The credentials in its address, which nothing may repeat. */
  secrets: string[];
  /** Undefined for a call that is not wanted. */
  callItem(call: FollowedCall): object | undefined;
  sessionItem?(session: SessionInfo): object;
}

/** How a batch was received. Sending refused items again would not help. */
export interface Receipt {
  refused: number;
  reason?: string;
}

/** The same system as the worker process sees it. */
export interface Receiver<Item> {
  /** Rejects if the batch is worth sending again. */
  send(items: Item[]): Promise<Receipt>;
  close(): Promise<void>;
}
