// The instructor's page: set up a game, or run one.

import { consolePage } from "./console.js";
import { gameCode, withKey } from "./key.js";
import { setupPage } from "./setup.js";

withKey(gameCode ? consolePage : setupPage);
