// Runs the grammar in the tokeniser that VS Code uses, on phrases and on the project's own scripts.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

const PROJECT = "../..";
const PLAIN = "source.miranda";
const LITERATE = "text.literate-miranda";

const registry = new Registry({
  onigLib: loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm")).then(() => ({
    createOnigScanner: (patterns: string[]) => new OnigScanner(patterns),
    createOnigString: (text: string) => new OnigString(text),
  })),
  loadGrammar: async (scope: string) => {
    const path = `syntaxes/${scope === PLAIN ? "miranda" : "literate"}.tmLanguage.json`;
    return parseRawGrammar(readFileSync(path, "utf8"), path);
  },
});

/** A piece of text and its innermost scope, which is empty if no rule matched. */
type Token = [text: string, scope: string];

async function tokenise(text: string, language: string = PLAIN): Promise<Token[]> {
  const grammar = await registry.loadGrammar(language);
  assert(grammar);
  let state = INITIAL;
  const tokens = text.split(/\r?\n/).flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map(({ startIndex, endIndex, scopes }): Token => {
      const scope = scopes.slice(1).at(-1) ?? "";
      return [line.slice(startIndex, endIndex).trim(), scope.replace(/\.miranda$/, "")];
    });
  });
  return tokens.filter(([text]) => text !== "");
}

/** The pieces of `text` whose scopes start with `prefix`. */
async function pieces(text: string, prefix: string, language: string = PLAIN): Promise<string[]> {
  const tokens = await tokenise(text, language);
  return tokens.filter(([, scope]) => scope.startsWith(prefix)).map(([piece]) => piece);
}

const PHRASES: [text: string, scope: string, pieces: string[]][] = [
  ["f x' y' = 'a' : '\\'' : '\"' : x'", "string", ["'a'", "'\\''", "'\"'"]],
  ['s = "a || b" || c "d', "comment", ['|| c "d']],
  ['s = "a\\\\" ++ t', "meta.name", ["t"]],
  ['s = "a\\\nb" ++ t', "meta.name", ["t"]],
  ['s = "open\nt = u', "meta.name", ["u"]],
  ['s = "\\q"', "invalid", ["\\q"]],
  ["n = [1..20] ++ [.5, 1e-3, 0xff, x2]", "constant.numeric", ["1", "20", ".5", "1e-3", "0xff"]],
  ["f = iffy, if elsewhere where if' = 1", "keyword.control", ["if", "where"]],
  ["tree ::= Leaf | Node True' aB", "entity.name.type", ["Leaf", "Node", "True'"]],
  ["f x = g\n  h\na $plus b = 1", "entity.name.function", ["f"]],
  ['%include "a\\b" x/y\n%include <gcut>', "string", ['"a\\b"', "<gcut>"]],
  ["> f = 1\n\nIt's prose, if\n\n> g = 2", "comment", ["It's prose, if"]],
  ["#!/usr/bin/env caulk\n> f = 1\n\nprose", "comment", ["#!/usr/bin/env caulk", "prose"]],
  ["|| title\nf = a\n> b\ng = 1", "comment", ["|| title"]],
];

for (const [text, scope, expected] of PHRASES) {
  test(`${scope} in ${JSON.stringify(text)}`, async () => {
    assert.deepEqual(await pieces(text, scope), expected);
  });
}

test("a .lit.m file may start with prose", async () => {
  const text = "Squares.\n\n> square x = x * x";
  assert.deepEqual(await pieces(text, "comment", LITERATE), ["Squares."]);
  assert.deepEqual(await pieces(text, "entity", LITERATE), ["square"]);
});

// A string or a comment that the grammar misreads leaves a quote unmatched, or swallows the name
// that is added at the end.
test("in the project's scripts, only punctuation is left without a scope", async () => {
  const scripts = ["examples", "benches", "library", "tests/leaks", "tests/sharing"].flatMap(
    (folder) =>
      readdirSync(join(PROJECT, folder), { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith(".m"))
        .map((name) => join(PROJECT, folder, name)),
  );
  assert(scripts.length > 50);
  for (const path of scripts) {
    const tokens = await tokenise(`${readFileSync(path, "utf8")}\nlast`);
    const isStray = ([text, scope]: Token): boolean =>
      scope.startsWith("invalid") || (scope === "" && /[^\s()[\]{},;]/.test(text));
    assert.deepEqual(tokens.filter(isStray), [], path);
    assert.deepEqual(tokens.at(-1), ["last", "entity.name.function"], path);
  }
});
