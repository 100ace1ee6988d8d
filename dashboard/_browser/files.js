// Sends a file to the `Receiver` of _widgets/upload.py.
/* exported sendFile */

const PIECE_BYTES = 2e6

// All pieces go at once, so whatever the visitor does next arrives after the file.
function sendFile(model, id, name, content) {
  let start = 0
  do {
    model.send_msg(["chunk", id, name, content.byteLength, content.slice(start, start + PIECE_BYTES)])
    start += PIECE_BYTES
  } while (start < content.byteLength)
}
