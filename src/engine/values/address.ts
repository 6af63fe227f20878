import { filterList, joinList, mapList, type Operand, type Sql, share } from "../sql.ts";

/* An IP address is held as a string of 32 or 128 binary digits, so that a subnet is a prefix and order is order. */

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|[01]?\d?\d)`;
const IPV4 = String.raw`(?:::[fF]{4}:)?${OCTET}(?:\.${OCTET}){3}`;
const GROUPS = "[[:xdigit:]]{1,4}(?::[[:xdigit:]]{1,4})*";
const IPV6 = `${GROUPS}|(?:${GROUPS})?::(?:${GROUPS})?`;

/** NULL for text that is no address. `::ffff:1.2.3.4`, as dual-stack servers log it, is the IPv4 address. */
function addressBits(text: Operand): Sql {
  return share(text, (ip) => {
    const octets = `string_split(string_split(${ip}, ':')[-1], '.')`;
    const groupsOf = (written: Sql): Sql =>
      filterList(`string_split(${written}, ':')`, (group) => `${group} <> ''`);
    const groups = groupsOf(`replace(${ip}, '::', ':' || repeat('0:', 8 - len(${groupsOf(ip)})))`);
    return `CASE
      WHEN regexp_full_match(${ip}, '${IPV4}') THEN ${toBits(octets, "", 8)}
      WHEN regexp_full_match(${ip}, '${IPV6}')
        THEN ${share(toBits(groups, "0x", 16), (bits) => `CASE WHEN length(${bits}) = 128 THEN ${bits} END`)} END`;
  });
}

function toBits(parts: Sql, radix: string, width: number): Sql {
  return joinList(
    mapList(parts, (part) => `lpad(bin(try_cast('${radix}' || ${part} AS INTEGER)), ${width}, '0')`),
    "",
  );
}

export function inSubnet(ip: Operand, cidr: Operand): Sql {
  return share(`string_split(${cidr}, '/')`, (parts) =>
    share(addressBits(`${parts}[1]`), (network) =>
      share(addressBits(ip), (bits) => {
        const size = `CASE WHEN len(${parts}) = 1 THEN length(${network}) ELSE try_cast(${parts}[2] AS UTINYINT) END`;
        return share(
          size,
          (n) =>
            `CASE WHEN ${n} <= length(${network}) THEN length(${bits}) = length(${network}) AND left(${bits}, ${n}) = left(${network}, ${n}) END`,
        );
      }),
    ),
  );
}

/** Orders addresses, with every IPv4 address before every IPv6 one. */
export function addressOrder(ip: Operand): Sql {
  return share(addressBits(ip), (bits) => `CASE length(${bits}) WHEN 32 THEN '4' ELSE '6' END || ${bits}`);
}

/** The network of an address in CIDR form. */
export function networkOf(ip: Operand, size: Sql): Sql {
  return share(addressBits(ip), (bits) =>
    share(size, (n) => {
      const masked = `rpad(left(${bits}, ${n}), length(${bits})::INTEGER, '0')`;
      const parts = (width: number, print: (number: Sql) => Sql): Sql =>
        mapList(`regexp_extract_all(${masked}, '.{${width}}')`, (digits) =>
          print(`('0b' || ${digits})::INTEGER`),
        );
      const v4 = joinList(
        parts(8, (octet) => `${octet}::VARCHAR`),
        ".",
      );
      const v6 = `regexp_replace(${joinList(
        parts(16, (group) => `lower(hex(${group}))`),
        ":",
      )}, '(?:^|:)0(?::0)+$', '::')`;
      return `CASE WHEN ${n} BETWEEN 0 AND length(${bits}) THEN CASE length(${bits}) WHEN 32 THEN ${v4} ELSE ${v6} END || '/' || ${n} END`;
    }),
  );
}
