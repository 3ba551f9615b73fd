import { holderOf } from '../../base/compare/schema-syntax.ts';
import { isObject, type Json, type JsonObject } from '../../base/json/json.ts';

/** A place as a link to its parent, so that a walk builds a whole path only where it finds something. */
export interface Trail {
  parent?: Trail;
  step: string;
}

export function pathOf(trail: Trail | undefined, ...more: string[]): string[] {
  const steps: string[] = [];
  for (let at = trail; at; at = at.parent) steps.push(at.step);
  return [...steps.reverse(), ...more];
}

/** One schema object within a tool's schema. */
export interface Subschema {
  schema: JsonObject;
  trail: Trail;
  /** It lies below the root, and only `properties` lead to it. */
  isField: boolean;
}

/** Every schema object in `root`, the root first. No `$ref` is followed, so each is met once. */
export function subschemasOf(root: JsonObject, name: string): Subschema[] {
  const found: Subschema[] = [];
  const visit = (schema: Json | undefined, trail: Trail, isField: boolean): void => {
    if (!isObject(schema)) return;
    found.push({ schema, trail, isField });
    for (const [keyword, value] of Object.entries(schema)) {
      const holder = holderOf(keyword);
      if (!holder) continue;
      const parent = { parent: trail, step: keyword };
      if (holder === 'direct' && !Array.isArray(value)) visit(value, parent, false);
      else if (isObject(value) || Array.isArray(value)) {
        const holdsFields = keyword === 'properties' && (isField || schema === root);
        for (const [step, child] of Object.entries(value)) visit(child, { parent, step }, holdsFields);
      }
    }
  };
  visit(root, { step: name }, false);
  return found;
}

/** Calls `visit` with every string in a value, keys included. */
export function eachText(value: Json | undefined, visit: (text: string, trail?: Trail) => void, trail?: Trail): void {
  if (typeof value === 'string') visit(value, trail);
  if (!isObject(value) && !Array.isArray(value)) return;
  for (const [step, child] of Object.entries(value)) {
    const below = { parent: trail, step };
    if (!Array.isArray(value)) visit(step, below);
    eachText(child, visit, below);
  }
}
