// Each of these modules connects one part of the page to the state. Then the address gives the first view.

import { followAddress } from "./address.js";
import "./exports.js";
import "./exposure.js";
import "./pixel.js";
import "./playback.js";
import "./range.js";
import { followServer } from "./recording.js";
import "./stage.js";
import "./timeline.js";

followAddress();
followServer();
