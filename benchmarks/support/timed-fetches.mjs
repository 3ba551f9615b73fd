// Tools that each make REQUESTS requests over a kept connection, and write their times to TIMES_FILE.
import { writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';

const { API_URL, REQUESTS, TIMES_FILE } = process.env;

async function timed(read) {
  const times = [];
  while (times.length < Number(REQUESTS)) {
    const size = 1024 + (times.length % 30);
    const began = performance.now();
    const body = await read(`${API_URL}/?size=${size}`);
    times.push(performance.now() - began);
    if (body.length !== size) throw new Error(`wrong answer: ${body.slice(0, 200)}`);
  }
  writeFileSync(TIMES_FILE, JSON.stringify(times));
}

export const viaFetch = () => timed(async (url) => (await fetch(url)).text());
export const viaHttps = () => timed((url) => new Promise((resolve) => get(url, (answer) => resolve(text(answer)))));
