import { digest } from '../auth/digest.js'
import { Database, type Query } from './database.js'

const TABLES = [
  `users (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    keyDigest TEXT NOT NULL UNIQUE
  )`,
  `products (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    priceCents INTEGER NOT NULL,
    stock INTEGER NOT NULL CHECK (stock >= 0)
  )`,
  `orders (
    id INTEGER PRIMARY KEY,
    userId INTEGER NOT NULL REFERENCES users,
    productId INTEGER NOT NULL REFERENCES products,
    quantity INTEGER NOT NULL CHECK (quantity > 0),
    totalCents INTEGER NOT NULL
  )`
]

/** Opens the database, and adds whatever it lacks of the tables and the demo data. */
export async function openDatabase (file: string): Promise<Database> {
  const database = new Database(file)
  try {
    await database.transaction(prepare)
    return database
  } catch (error) {
    // The injector can only dispose what a factory has returned.
    await database.close()
    throw error
  }
}

async function prepare (query: Query): Promise<void> {
  for (const table of TABLES) await query(`CREATE TABLE IF NOT EXISTS ${table}`)
  await query('CREATE INDEX IF NOT EXISTS ordersOfUser ON orders (userId)')

  await query(
    "INSERT OR IGNORE INTO users VALUES (1, 'Demo customer 1', ?), (2, 'Demo customer 2', ?)",
    digest('demo-key-1'),
    digest('demo-key-2')
  )
  await query(
    "INSERT OR IGNORE INTO products VALUES (1, 'Kettle', 3900, 50), (2, 'Teapot', 2400, 80), (3, 'Mug', 900, 200)"
  )
}
