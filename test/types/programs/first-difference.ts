/** A list that does not fit names the first parameter that differs, however long the list and its names are. */
import { injectable, injected, optional } from 'fastify-injector'
import { binder, injector } from './shop.js'

declare class CustomerRepository { customers: string[] }
declare class InvoiceRepository { invoices: string[] }
declare class PaymentGatewayClient { charge (): void }
declare class NotificationDispatcher { notify (): void }
declare class ExchangeRateProvider { rate (): number }
declare class AuditTrailWriter { write (): void }

declare class Billing {
  constructor (
    customers: CustomerRepository, invoices: InvoiceRepository, payments: PaymentGatewayClient,
    notifications: NotificationDispatcher, rates: ExchangeRateProvider, audit: AuditTrailWriter
  )
}
const four = [CustomerRepository, InvoiceRepository, PaymentGatewayClient, NotificationDispatcher] as const
const right = [...four, ExchangeRateProvider, AuditTrailWriter] as const
const swapped = [...four, AuditTrailWriter, ExchangeRateProvider] as const

class Swapped extends Billing { static inject = swapped }
class Short extends Billing { static inject = four }
class Long extends Billing { static inject = [...right, InvoiceRepository] as const }
class Unguarded extends Billing { static inject = [...four, ExchangeRateProvider, optional(AuditTrailWriter)] as const }

binder.bind(Billing).toClass(Billing, right)
// TS2345 parameter: 5; 'the inject list gives': AuditTrailWriter; 'but the constructor takes': ExchangeRateProvider;
binder.bind(Billing).toClass(Billing, swapped)
// TS2345 parameter: 5; 'the inject list gives': AuditTrailWriter; 'but the constructor takes': ExchangeRateProvider;
binder.bind(Swapped)
// TS2322 parameter: 5; 'the inject list gives': AuditTrailWriter; 'but the constructor takes': ExchangeRateProvider;
injected([AuditTrailWriter, Swapped], () => {})
// TS1238 parameter: 5; 'the inject list gives': AuditTrailWriter; 'but the constructor takes': ExchangeRateProvider;
@injectable({ inject: swapped })
export class Decorated extends Billing {}

// TS2345 parameter: 5; 'the inject list gives': "nothing"; 'but the constructor takes': ExchangeRateProvider;
injector.get(Short)
// TS2345 parameter: 7; 'the inject list gives': InvoiceRepository; 'but the constructor takes': "nothing";
injector.get(Long)
// TS2345 parameter: 6; 'the inject list gives': AuditTrailWriter | undefined;
injector.get(Unguarded)

declare class Flexible { constructor (customers?: CustomerRepository, ...audits: AuditTrailWriter[]) }
binder.bind(Flexible).toClass(Flexible, [InvoiceRepository]) // TS2345 parameter: 1;
// TS2345 parameter: 3; 'the inject list gives': InvoiceRepository; 'but the constructor takes': AuditTrailWriter;
binder.bind(Flexible).toClass(Flexible, [CustomerRepository, AuditTrailWriter, InvoiceRepository])
