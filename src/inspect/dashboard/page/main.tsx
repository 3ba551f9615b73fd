import { render } from 'preact';
import { adoptToken } from './api.ts';
import { App } from './app.tsx';
import { followChanges } from './live.ts';
import { applyTheme } from './theme.ts';

adoptToken();
applyTheme();
followChanges();
render(<App />, document.body);
