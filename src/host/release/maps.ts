interface Store<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** A map's value for the key. If there is none yet, it is made and kept. */
export const obtain = <Key, Value>(map: Store<Key, Value>, key: Key, make: () => NoInfer<Value>): Value => {
  if (map.get(key) === undefined) map.set(key, make());
  return map.get(key)!;
};
