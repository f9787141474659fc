import { followAddress } from "./address.js";
import { startParsing } from "./parsing.js";
import { startSearch } from "./search.js";
import { startSketches } from "./sketch.js";

// The forms work before the server has said anything, so that no failure of its can lose what was typed.
startParsing();
startSketches();
startSearch();
followAddress();
