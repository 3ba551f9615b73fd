// Every name here is kept for good, and pinned in test/compatibility/.
export { audit, keygen } from './api/audit.ts';
export { bench } from './api/bench.ts';
export {
  exportCalls,
  readCalls,
  sendCalls,
} from './api/calls.ts';
export { type Cassette, type Exchange, type Message, readCassette, type Session } from './api/cassette.ts';
export { configuredServer } from './api/configured-server.ts';
export { dashboard } from './api/dashboard.ts';
export { diffSurfaces, snapshot } from './api/drift.ts';
export { type Mux, mux } from './api/mux.ts';
export { type Recorder, record } from './api/record.ts';
export { recordScript, type ScriptResult } from './api/record-script.ts';
export { type Replayer, replay } from './api/replay.ts';
export { checkStats, stats } from './api/stats.ts';
export { type ToolCall, toolCalls } from './api/tool-calls.ts';
export { verify } from './api/verify.ts';
export { type EditedConfig, unwrap, wrap } from './api/wrap.ts';
export type { Advised, CommandMention, Mention, OptionMention, Phrase } from './base/advice.ts';
export { type ErrorCode, McprecError } from './base/error.ts';
export type { Check, Difference, Finding, Report } from './base/finding.ts';
export { ExactNumber, type Json, type JsonObject } from './base/json/json.ts';
export type { KeyFile } from './cassette/audit/keygen.ts';
export type { Budget } from './check/bench/budget-limits.ts';
export type { BenchOptions } from './check/bench/options.ts';
export type { BenchReport } from './check/bench/report.ts';
export type { DriftOptions, SnapshotOptions } from './check/drift/options.ts';
export { formatSurface, type Surface } from './check/drift/surface.ts';
export { type ReportFormat, renderReport } from './check/report/render.ts';
export type { VerifyOptions } from './check/verify/options.ts';
export type { IgnoreRule } from './config/rule.ts';
export type { ListenOptions } from './config/shared/listening.ts';
export type { AuditOptions } from './config/shared/protection.ts';
export type { ReadingOptions as ReadOptions } from './config/shared/reading.ts';
export type { CallFilter } from './inspect/calls/filter.ts';
export type { ReadCallsOptions } from './inspect/calls/options.ts';
export type { Dashboard } from './inspect/dashboard/dashboard.ts';
export type { DashboardOptions } from './inspect/dashboard/options.ts';
export type { CallRecord } from './inspect/export/call-record.ts';
export type { ExportCallsOptions, SendCallsOptions } from './inspect/export/options.ts';
export type { CheckStatsOptions, StatsOptions } from './inspect/stats/options.ts';
export type { Stats } from './inspect/stats/summary.ts';
export type { Interceptor } from './record/intercept/interceptor.ts';
export { widgetCsp } from './record/intercept/widget-csp.ts';
export type { CspRule } from './record/intercept/widgets-section.ts';
export type { MuxOptions } from './record/mux/options.ts';
export type { RecordOptions, RecordScriptOptions } from './record/options.ts';
export type { UnwrapOptions, WrapOptions } from './record/wrap/options.ts';
export type { RedactOptions } from './redact/redactor.ts';
export type { Miss } from './replay/match/miss.ts';
export type { ReplayOptions } from './replay/options.ts';
export type { Listener } from './transport/http/to-client/listen.ts';
export type { SdkTransport } from './transport/in-process.ts';
export type { Setup, SetupCommand, Target } from './transport/target.ts';
