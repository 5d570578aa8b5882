/** A command that creates a tenant, and prints a token for its first user. It stands in for your own sign-up. */
import fastifyJwt from '@fastify/jwt'
import Fastify from 'fastify'
import { createTenant } from './schema.js'

async function addTenant (tenant = '', secret = ''): Promise<void> {
  if (tenant === '' || secret === '') throw new Error('Usage: JWT_SECRET=<secret> tsx add-tenant.ts <tenant>')
  await createTenant(tenant)
  const signer = Fastify()
  await signer.register(fastifyJwt, { secret })
  console.log(signer.jwt.sign({ name: 'owner', tenant }, { expiresIn: '1d' }))
}

addTenant(process.argv[2], process.env.JWT_SECRET).catch((error) => {
  console.error(error)
  process.exitCode = 1
})
