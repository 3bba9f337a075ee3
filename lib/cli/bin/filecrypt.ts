#!/usr/bin/env node
import { launch } from '../launch';

void launch('filecrypt', () => require('../filecrypt') as typeof import('../filecrypt'));
