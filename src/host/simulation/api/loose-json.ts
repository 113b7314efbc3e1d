// The form in which `Storage.writeJSON` stores a value: JSON, but without quotes around keys that need none.

const STRING_OR_KEY = /("(?:[^"\\]|\\.)*")(\s*:)?|([A-Za-z_$][\w$]*|\d+)(\s*:)/g;

export const toLooseJson = (value: unknown): string =>
  JSON.stringify(value).replace(STRING_OR_KEY, (whole, text = "", colon) =>
    colon && /^"[A-Za-z_$][\w$]*"$/.test(text) ? text.slice(1, -1) + colon : whole,
  );

export const fromLooseJson = (text: string): unknown =>
  JSON.parse(text.replace(STRING_OR_KEY, (whole, _text, _colon, key, colon) => (key ? `"${key}"${colon}` : whole)));
