// For bytes that a test writes out in hexadecimal, with spaces between the fields.

export const packed = text => text.replace(/\s/g, "")
export const bytesOf = text => Buffer.from(packed(text), "hex")
export const hexOf = bytes => Buffer.from(bytes).toString("hex")
