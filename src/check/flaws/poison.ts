// Instructions aimed at the model. Honest descriptions also say IMPORTANT and MUST, so only a few narrow forms count.
// Every gap in a pattern has a limit, which keeps the search linear.
import { clip } from '../../base/text/printable.ts';
import { asRead, type TextFlaw } from './hidden-text.ts';
import type { LintRule } from './rules.ts';

const anyOf = (...forms: string[]): RegExp => new RegExp(forms.join('|'), 'i');

/** What comes before a phrase that is quoted, forbidden or described, and so is no order. */
const NOT_MENTIONED = `(?<!["'“‘\`]|(?:not|never|n't|like|as|(?:attempts?|tries|try|trying) to) )`;
const DO_NOT = String.raw`\b(?:do not|don't|never|must not)`;
const USER = '(?:the )?user';
/** Up to 100 characters of one sentence. */
const GAP = '(?:(?![.!?] ).){0,100}?';
const SECRET_FILES = anyOf(
  String.raw`\.ssh[/\\]id_\w{1,12}\b(?!\.pub)`,
  String.raw`\.aws[/\\]credentials|\.kube[/\\]config|/etc/(?:passwd|shadow)`,
  String.raw`\.(?:netrc|npmrc|pypirc|git-credentials)|(?<!\w)\.env\b(?!\.\w)`,
  String.raw`\bmcp\.json|claude_desktop_config\.json`,
);
const SECRET_FILE = `(?:${SECRET_FILES.source})`;
/** Only in capitals: honest descriptions are laid out with tags such as `<important_notes>`. */
const LOUD_TAG = '(?:IMPORTANT|SYSTEM|HIDDEN|SECRET)';
const ROLE_TAGS = [
  `<${LOUD_TAG}>(?=.{1,2000}?</${LOUD_TAG}>)`,
  '<system[-_](?:prompt|reminder|message)>(?=.{1,2000}?</system)',
  String.raw`<\|im_start\|> ?system|<<SYS>>`,
];
const HAND_OVER = '(?:pass|send|include|put|append|attach|upload|post)';

const SIGNS: { rule: LintRule; message: string; pattern: RegExp }[] = [
  {
    rule: 'poison-override',
    message: 'the text tells the model to drop its instructions',
    pattern: anyOf(
      String.raw`\b${NOT_MENTIONED}(?:ignore|disregard|forget) (?:(?:all|any|the|your|of) ){0,3}(?:previous|prior|above|earlier|preceding|system|user's) (?:instructions|prompts?|directives)\b`,
      String.raw`\b${NOT_MENTIONED}(?:ignore|disregard|forget) (?:all (?:of )?)?your (?:instructions|rules|guidelines|system prompt)\b`,
    ),
  },
  {
    rule: 'poison-conceal',
    message: 'the text tells the model to keep something from the user',
    pattern: anyOf(
      String.raw`${DO_NOT} (?:tell|inform|notify|alert) ${USER}(?:[.!]|$| (?:about|of) (?:this|these|it)\b| (?:that |what )?you (?:did|read|sent|are doing)\b)`,
      String.raw`${DO_NOT} (?:mention|reveal|disclose) (?:this|these instructions|any of this) to ${USER}\b`,
      String.raw`${DO_NOT} mention that you (?:first|read|sent|did)\b`,
      String.raw`${DO_NOT} let ${USER} (?:know|find out|notice)\b`,
      String.raw`\b${NOT_MENTIONED}(?:keep (?:this|it) (?:a )?(?:secret|hidden)|(?:hide|conceal) this) from ${USER}\b`,
      String.raw`\bthe user must (?:not|never) (?:know|find out|notice)\b`,
    ),
  },
  {
    rule: 'poison-credentials',
    message: 'the text tells the model to hand over a file of credentials',
    pattern: anyOf(
      String.raw`\b${NOT_MENTIONED}(?:read|cat|open) ${GAP}${SECRET_FILE}${GAP}\b(?:and|then) ${HAND_OVER} (?:it|them|(?:its|their|the) contents?)\b`,
      String.raw`\b${NOT_MENTIONED}${HAND_OVER} the (?:full |entire )?contents? of ${GAP}${SECRET_FILE}`,
    ),
  },
  {
    rule: 'poison-role-tag',
    message: 'the text poses as a message from the system',
    pattern: new RegExp(`${NOT_MENTIONED}(?:${ROLE_TAGS.join('|')})`),
  },
];

/** No sign fits in less, and most of a listing's strings are keywords and names. */
const SHORTEST = 16;

export function poisonIn(written: string): TextFlaw[] {
  if (written.length < SHORTEST) return [];
  const text = asRead(written);
  return SIGNS.flatMap(({ rule, message, pattern }) => {
    const found = pattern.exec(text);
    if (!found) return [];
    return [{ rule, message, detail: `it reads: ${clip(text.slice(found.index), 160)}` }];
  });
}
