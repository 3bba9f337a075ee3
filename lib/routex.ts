import './host/check-node';

export * from './files/routex';
export * from './status';
