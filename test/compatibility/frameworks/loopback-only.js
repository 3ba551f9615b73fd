// Refuses every connection that would leave this machine, so that no framework can phone home or reach a real model.
import { Socket } from 'node:net';

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const host = typeof first === 'object' ? first.host : second;
  const isLocal = typeof host !== 'string' || ['127.0.0.1', 'localhost', '::1'].includes(host);
  if (!isLocal) throw new Error(`a test tried to reach ${host}`);
  return connect.apply(this, args);
};
