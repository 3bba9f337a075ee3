process.env.FC_SCALE ??= '1';
