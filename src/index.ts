// Every name here is kept for good, and pinned in test/compatibility/.
export { type AuditOptions, audit, keygen } from './api/audit.ts';
export { bench } from './api/bench.ts';
export {
  type ExportCallsOptions,
  exportCalls,
  type ReadCallsOptions,
  readCalls,
  type SendCallsOptions,
  sendCalls,
} from './api/calls.ts';
export { type Cassette, type Exchange, type Message, readCassette, type Session } from './api/cassette.ts';
export type { ListenOptions } from './api/clients.ts';
export { configuredServer } from './api/configured-server.ts';
export { type DashboardOptions, dashboard } from './api/dashboard.ts';
export { diffSurfaces, snapshot } from './api/drift.ts';
export { type Mux, type MuxOptions, mux } from './api/mux.ts';
export { type Recorder, type RecordOptions, record } from './api/record.ts';
export { type RecordScriptOptions, recordScript, type ScriptResult } from './api/record-script.ts';
export { type Replayer, replay } from './api/replay.ts';
export { type CheckStatsOptions, checkStats, type StatsOptions, stats } from './api/stats.ts';
export { type ToolCall, toolCalls } from './api/tool-calls.ts';
export { verify } from './api/verify.ts';
export { type EditedConfig, type UnwrapOptions, unwrap, type WrapOptions, wrap } from './api/wrap.ts';
export type { Advised, CommandMention, Mention, OptionMention, Phrase } from './base/advice.ts';
export { type ErrorCode, McprecError } from './base/error.ts';
export type { Check, Difference, Finding, Report } from './base/finding.ts';
export { ExactNumber, type Json, type JsonObject } from './base/json/json.ts';
export type { KeyFile } from './cassette/audit/keygen.ts';
export type { BenchOptions } from './check/bench/options.ts';
export type { BenchReport } from './check/bench/report.ts';
export type { DriftOptions, SnapshotOptions } from './check/drift/options.ts';
export { formatSurface, type Surface } from './check/drift/surface.ts';
export { type ReportFormat, renderReport } from './check/report/render.ts';
export type { VerifyOptions } from './check/verify/options.ts';
export type { ReadingOptions as ReadOptions } from './config/common-options.ts';
export type { IgnoreRule } from './config/rule.ts';
export type { Budget } from './config/sections/bench.ts';
export type { CspRule } from './config/sections/widgets.ts';
export type { CallFilter } from './inspect/calls/filter.ts';
export type { Dashboard } from './inspect/dashboard/dashboard.ts';
export type { CallRecord } from './inspect/export/call-record.ts';
export type { Stats } from './inspect/stats/summary.ts';
export type { Interceptor } from './record/intercept/interceptor.ts';
export { widgetCsp } from './record/intercept/widget-csp.ts';
export type { RedactOptions } from './redact/redactor.ts';
export type { Miss } from './replay/match/miss.ts';
export type { ReplayOptions } from './replay/options.ts';
export type { Listener } from './transport/http/to-client/listen.ts';
export type { SdkTransport } from './transport/in-process.ts';
export type { Setup, SetupCommand, Target } from './transport/target.ts';
