// Watches a board's console after an upload, until the agent has joined the network and heard from the server.
import { quote } from "../../../hal/node/text.js";
import { type BoardConsole, NoAnswer } from "./console.js";

/** In milliseconds. */
const ASK_EVERY = 10_000;
/** An application may put the restart off, and the agent then prints nothing. */
const ASK_FOR_RELEASE = 'if((require("TFTPBoot").device.state||{}).staged)print("restarting"+" later")';
/** What the agent prints at the end of a poll, and Espruino of an exception. */
const NEWS = /(restarting (?:for|to install) version|restarting later|no update: |safe mode: |Uncaught )(.*)\r?\n/;

export interface FirstPoll {
  /** Unless it is "reached", the step that has failed. */
  outcome: "reached" | "join" | "server" | "package" | "application" | "silent";
  /** For the owner, with the board's words escaped. */
  message: string;
}

/** What a later poll may still mend. */
const PASSING: FirstPoll["outcome"][] = ["join", "server", "application", "silent"];

const judge = (start: string, words: string): FirstPoll => {
  const said = (outcome: FirstPoll["outcome"], text: string): FirstPoll => ({
    outcome,
    message: `${text}: ${quote(words)}`,
  });
  if (start.startsWith("restarting"))
    return { outcome: "reached", message: "it has joined, reached the server, and found a release" };
  if (start !== "no update: " || /memory/.test(words)) return said("application", "its application has failed");
  if (words.startsWith("cannot join")) return said("join", "it cannot join Wi-Fi, so check the name and the password");
  if (/: remote error 1 /.test(words))
    return said("reached", "it has joined and reached the server, which has no release");
  if (/timed out|no such host|the reply came from|socket|connected/i.test(words))
    return said("server", "it gets no answer from the server");
  return said("package", "it has reached the server, and cannot take what that offers");
};

/** It resolves at the first outcome that is final, and otherwise to the last when the time is up. */
export const watchFirstPoll = async (board: BoardConsole, seconds: number): Promise<FirstPoll> => {
  const deadline = performance.now() + 1000 * seconds;
  let last: FirstPoll = { outcome: "silent", message: "its agent has ended no poll" };
  for (let left; PASSING.includes(last.outcome) && (left = Math.ceil(deadline - performance.now())) > 0;) {
    try {
      const news = await board.expect(NEWS, Math.min(left, ASK_EVERY));
      board.forget(news.index + news[0].length);
      last = judge(news[1], news[2]);
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      board.send(ASK_FOR_RELEASE);
    }
  }
  return last;
};
