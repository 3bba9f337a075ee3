import '../host/check-node';
