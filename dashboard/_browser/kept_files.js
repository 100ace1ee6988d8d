// Uploads, kept in the browser for a reload. They are too large for the tab's own storage.
/* exported keptFiles */

// A closed tab cannot delete its files, so the next visit deletes those that are this old.
const MS_KEPT = 12 * 3600 * 1000

const keptFiles = {
  // Where storage is switched off or full, it gives nothing, and a reload asks for the file again.
  async ask(request) {
    const answer = (asked) => new Promise((resolve, reject) => {
      Object.assign(asked, {onsuccess: () => resolve(asked.result), onerror: () => reject(asked.error)})
    })
    try {
      this.base ??= answer(Object.assign(indexedDB.open("soc-lab"), {
        onupgradeneeded: ({target}) => target.result.createObjectStore("files", {keyPath: "id"}),
      }))
      return await answer(request((await this.base).transaction("files", "readwrite").objectStore("files")))
    } catch {
      return undefined
    }
  },

  keep(id, name, content) {
    return this.ask((files) => files.put({id, name, blob: new Blob([content]), time: Date.now()}))
  },

  forget(id) {
    return this.ask((files) => files.delete(id))
  },

  async find(id) {
    const kept = await this.ask((files) => files.get(id))
    const content = await kept?.blob.arrayBuffer().catch(() => undefined)
    return content && {name: kept.name, content}
  },

  async forgetOld(inUse) {
    for (const {id, time} of (await this.ask((files) => files.getAll())) ?? []) {
      if (Date.now() - time > MS_KEPT && !inUse.includes(id)) this.forget(id)
    }
  },
}
