// Ids for places where they cannot wrap. Long ids often differ only at their end, or in the middle.

/** Ways to cut `letters` to `most`: the last words, both ends, or what follows the `shared` start. */
function* cuts(most, shared) {
  const keeping = (head) => (letters) =>
    [...letters.slice(0, head), "…", ...letters.slice(letters.length - most + head + 1)].join("");
  const ends = keeping(Math.floor(most / 4));
  yield (letters) => {
    const space = letters.indexOf(" ", -most);
    return space < 0 ? ends(letters) : ["…", ...letters.slice(space + 1)].join("");
  };
  for (let head = 0; head < most; head++) yield keeping(head);
  yield (letters) => ["…", ...letters.slice(shared, shared + most - 2), "…"].join("");
}

function sharedStart([first = [], ...others]) {
  return Math.max(
    0,
    first.findIndex((letter, n) => others.some((name) => name[n] !== letter)),
  );
}

/** Maps each name to a text that no other has, of `most` letters or as few more as that takes. */
export function shortNames(names, most) {
  const distinct = [...new Set(names)];
  const spelt = distinct.map((name) => [...name]);
  for (const cut of cuts(most, sharedStart(spelt.filter(({ length }) => length > most)))) {
    const short = spelt.map((letters, n) => (letters.length > most ? cut(letters) : distinct[n]));
    if (new Set(short).size === short.length) {
      return new Map(distinct.map((name, n) => [name, short[n]]));
    }
  }
  return shortNames(distinct, most + 4);
}
