#!/usr/bin/env node
import { launch } from '../launch';

void launch('ngte', () => require('../ngte') as typeof import('../ngte'));
