// The baseline for taking messages in: node ssb.js make|add FOLDER COUNT
// "make" signs the messages of 20 authors; "add" times ssb-db2's addBatch on them.
const fs = require('fs')
const { promisify } = require('util')
const keys = require('ssb-keys')

const [deed, folder, count] = process.argv.slice(2)
const AUTHORS = 20
const BATCH = 1000

function make() {
  const classic = require('ssb-classic/format')
  const file = fs.openSync(`${folder}/messages`, 'w')
  for (let author = 0; author < AUTHORS; author++) {
    const own = keys.generate()
    let previous = null
    for (let n = 0; n < count / AUTHORS; n++) {
      const text = `A message of ordinary length, number ${n}, such as people write all day.`
      const value = classic.newNativeMsg({
        keys: own, previous, timestamp: Date.now(), content: { type: 'post', text },
      })
      previous = { key: classic.getMsgId(value), value }
      fs.writeSync(file, JSON.stringify(value) + '\n')
    }
  }
}

async function add() {
  const ssb = require('secret-stack')({ appKey: require('ssb-caps').shs })
    .use(require('ssb-db2'))
    .call(null, { keys: keys.generate(), path: `${folder}/db`, connections: { incoming: {}, outgoing: {} } })
  const start = performance.now()
  let batch = []
  for await (const line of require('readline').createInterface(fs.createReadStream(`${folder}/messages`))) {
    batch.push(JSON.parse(line))
    if (batch.length < BATCH) continue
    await promisify(ssb.db.addBatch)(batch)
    batch = []
  }
  await new Promise((resolve) => ssb.db.onDrain(resolve))
  console.log(JSON.stringify({ rate: count / (performance.now() - start) * 1000 }))
  process.exit(0)
}

deed === 'make' ? make() : add()
