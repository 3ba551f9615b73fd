import type { Schema } from '../../config/schema.ts';

/** A change to the domains that some MCP App widgets may use. */
export interface CspRule {
  /** The widget's resource URI, in which `*` stands for any text. Every widget by default. */
  widget?: string;
  mode?: 'extend' | 'replace';
  connectDomains?: string[];
  resourceDomains?: string[];
  frameDomains?: string[];
}

export interface WidgetsSection {
  csp?: CspRule[];
}

const domains = (description: string): Schema => ({
  description,
  type: 'array',
  items: {
    type: 'string',
    pattern: '^[^\\s;,]+$',
    patternErrorMessage: 'must be one origin, such as https://api.example.com',
  },
});

export const WIDGETS_SECTION: Schema = {
  description: 'Changes that `record` and `mux` make to MCP App widgets on their way to the client.',
  type: 'object',
  additionalProperties: false,
  properties: {
    csp: {
      description: "Rules for widgets' content security policy. Every rule that fits applies, in order.",
      type: 'array',
      items: {
        type: 'object',
        additionalProperties: false,
        properties: {
          widget: {
            description: "The widget's resource URI, in which * stands for any text.",
            type: 'string',
            minLength: 1,
            default: '*',
          },
          mode: {
            description: "Whether each list given here is added to the server's or takes its place.",
            enum: ['extend', 'replace'],
            default: 'extend',
          },
          connectDomains: domains('Origins for fetch, XHR and WebSocket.'),
          resourceDomains: domains('Origins for scripts, styles, images and fonts.'),
          frameDomains: domains('Origins for nested frames.'),
        },
      },
    },
  },
};
