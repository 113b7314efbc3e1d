// A board of `BOARDS` with slots, taken through updates one boot at a time.
import { KEY } from "./packages.mjs";

export const UPDATE = 'require("TFTPUpdate")';
export const REPORT = `done(Object.assign({ ran: ran }, ${UPDATE}.status()));`;

/** `server` is from `useServer`. */
export const updatingFrom = (server) => {
  const fetchCode = (extra = "") => `${UPDATE}.fetch({ ${server.address}, file: "app.pkg", key: "${KEY}", ${extra} })`;

  const prepare = async (create, options = "") => {
    const board = await create();
    await board.store({ notes: "the user's own", ".bootcde": "var ran = 0;" });
    await board.run(`${UPDATE}.setup({ slotSize: 65536, ${options} }); done();`);
    const valueOf = async (code) => (await board.run(code)).value;
    return {
      ...board,
      valueOf,
      boot: () => valueOf(REPORT),
      confirm: () => valueOf(`${UPDATE}.confirm(); ${REPORT}`),
      fetch(bytes, extra) {
        server.add("app.pkg", bytes);
        return valueOf(`${fetchCode(extra)}.then(done, fail);`);
      },
    };
  };

  return { fetchCode, prepare };
};
