// Small things kept in this browser. Storage may be full or switched off; the page then works without it.

export function recall(key, store = "localStorage") {
  try {
    return JSON.parse(window[store].getItem(`pipeweb.review.${key}`));
  } catch {
    return null;
  }
}

// Returns whether it worked. A value of null forgets the key.
export function keep(key, value, store = "localStorage") {
  try {
    if (value === null) window[store].removeItem(`pipeweb.review.${key}`);
    else window[store].setItem(`pipeweb.review.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
