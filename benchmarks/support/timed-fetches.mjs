// Tools that ask two hosts in turn over kept connections, so that both meet the same load. The times go to TIMES_FILE.
import { writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';

const { BARE_URL, REPLAYED_URL, REQUESTS, TIMES_FILE } = process.env;

async function timed(read) {
  const times = { bare: [], replayed: [] };
  for (let turn = 0; turn < Number(REQUESTS); turn++) {
    const size = 1024 + (turn % 100);
    for (const [side, url] of Object.entries({ bare: BARE_URL, replayed: REPLAYED_URL })) {
      const began = performance.now();
      const body = await read(`${url}/?size=${size}`);
      times[side].push(performance.now() - began);
      if (body.length !== size) throw new Error(`wrong answer: ${body.slice(0, 200)}`);
    }
  }
  writeFileSync(TIMES_FILE, JSON.stringify(times));
}

export const viaFetch = () => timed(async (url) => (await fetch(url)).text());
export const viaHttps = () => timed((url) => new Promise((resolve) => get(url, (answer) => resolve(text(answer)))));
