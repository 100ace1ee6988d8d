// The cell of a map that the pointer is on: its centre x and y, and `at(column)` for its values.
/* global layer, special_vars */
/* exported i, j, x, y, at */

const {data} = layer.data_source, {glyph} = layer, [rows, columns] = data.image[0].shape
function snapped(pointer, corner, size, count) {
  const first = data[corner.field][0], step = data[size.field][0] / count
  const index = Math.max(0, Math.min(count - 1, Math.floor((pointer - first) / step)))
  return [index, first + (index + 0.5) * step]
}
const [i, x] = snapped(special_vars.x, glyph.x, glyph.dw, columns)
const [j, y] = snapped(special_vars.y, glyph.y, glyph.dh, rows)
const at = (column) => data[column][0][j * columns + i]
