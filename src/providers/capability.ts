import type { ProviderName } from "../config/regions.ts";
import { UsageError } from "../model/errors.ts";
import type { Service } from "./service.ts";

/** Something that several providers can do, and how each one's implementation is loaded. */
export interface Capability<T> {
  /** Completes "prometheus has no …". */
  noun: string;
  providers: Partial<Record<ProviderName, (service: Service) => Promise<T>>>;
}

/** An implementation, and its profile's name when there are several to tell apart. */
export interface Member<T> {
  profile: string | undefined;
  provider: T;
}

export function loaderOf<T>(
  { noun, providers }: Capability<T>,
  name: ProviderName,
): (service: Service) => Promise<T> {
  const load = providers[name];
  if (load) return load;
  throw new UsageError(`the ${name} provider has no ${noun}`, {
    hint: `providers that do: ${Object.keys(providers).join(", ")}`,
  });
}
