// The field for the token. The server moves a right one into a cookie, which no script can read.

import { byId, onClicks, setShown, setTexts } from "./dom.js";
import { call } from "./link.js";
import { sentence } from "./words.js";

export class TokenField {
  #isWanted = false; // by one who can only read so far

  constructor(onChange) {
    const want = (isWanted) => {
      this.#isWanted = isWanted;
      onChange();
      byId("token").focus();
    };
    onClicks({ "other-token": () => want(true), "keep-token": () => want(false) });
    byId("gate").onsubmit = async (event) => {
      event.preventDefault();
      const error = await enter(byId("token").value);
      setTexts({ "token-problem": sentence(error) });
      setShown({ "token-problem": error });
      if (!error) byId("token").value = "";
      if (!error) want(false);
    };
  }

  show({ needsToken, readOnly }) {
    setShown({ gate: needsToken || this.#isWanted, "keep-token": !needsToken, "other-token": readOnly });
  }
}

// Takes the token, or the whole address that was printed. Resolves to why that does not open the console, or to "".
async function enter(text) {
  const query = `?token=${encodeURIComponent(text.trim().replace(/^.*token=/, "") || "none")}`;
  const { error, status } = await call("GET", `alerts${query}`);
  if (error) return status === 401 ? "that is not this console's token" : error;
  return await fetch(query).then(() => "", () => "the server did not answer");
}
