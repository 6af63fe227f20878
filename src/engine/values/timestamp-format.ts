import { type Directive, EPOCH_FORMATS, piecesOf, type Zone } from "../../dataprime/time-format.ts";
import { SECOND } from "../../model/time.ts";
import { floorDivide, type Operand, type Sql, share, sqlString } from "../sql.ts";
import { clockAt, fractionOf, offsetAt, UTC } from "./time-zone.ts";

interface Moment {
  nanos: Sql;
  clock: Sql;
  offset: Sql;
  zone: Zone;
}

export function formatTimestamp(timestamp: Operand, format = "iso8601", zone: Zone = UTC): Sql {
  const unit = EPOCH_FORMATS.get(format);
  if (unit) return `${floorDivide(timestamp, unit)}::VARCHAR`;
  return share(timestamp, (nanos) =>
    share(offsetAt(nanos, zone), (offset) =>
      share(
        clockAt(nanos, offset),
        (clock) =>
          `CASE WHEN ${nanos} IS NOT NULL THEN ${layOut(format, { nanos, clock, offset, zone })} END`,
      ),
    ),
  );
}

function layOut(format: string, moment: Moment): Sql {
  if (format === "iso8601" || format === "auto") {
    return `${layOut("iso8601bare", moment)} || CASE WHEN ${moment.offset} = 0 THEN 'Z' ELSE ${layOut("%z", moment)} END`;
  }
  if (format === "iso8601bare") {
    const fraction = `regexp_replace(${nineDigits(moment)}, '^(...(?:...)*?)(?:000)*$', '\\1')`;
    return `strftime(${moment.clock}, '%Y-%m-%dT%H:%M:%S.') || ${fraction}`;
  }
  const pieces = piecesOf(format).map((piece) =>
    typeof piece === "string" ? sqlString(piece) : padded(piece, moment),
  );
  return `concat(${["''", ...pieces]})`;
}

function padded({ code, padding }: Directive, moment: Moment): Sql {
  const text = directive(code, moment);
  if (padding === undefined || padding === "0") return text;
  return share(text, (full) => {
    const bare = `regexp_replace(${full}, '^0+(\\d)', '\\1')`;
    return padding ? `lpad(${bare}, length(${full})::INTEGER, ' ')` : bare;
  });
}

function directive(code: string, moment: Moment): Sql {
  const { nanos, clock, offset, zone } = moment;
  if (code === ".f") return `regexp_replace('.' || ${nineDigits(moment)}, '\\.?(?:000)+$', '')`;
  if (code.endsWith("f")) {
    return `'${code.startsWith(".") ? "." : ""}' || left(${nineDigits(moment)}, ${code.replace(/\D/g, "") || 9})`;
  }
  const offsetLayout = { z: "%H%M", ":z": "%H:%M", "::z": "%H:%M:%S", ":::z": "%H" }[code];
  if (offsetLayout) {
    return `CASE WHEN ${offset} < 0 THEN '-' ELSE '+' END || strftime(make_timestamp(abs(${offset})::BIGINT * 1000000), '${offsetLayout}')`;
  }
  switch (code) {
    case "C":
      return `left(strftime(${clock}, '%Y'), 2)`;
    case "g":
      return `right(strftime(${clock}, '%G'), 2)`;
    case "P":
      return `lower(strftime(${clock}, '%p'))`;
    case "s":
      return `${floorDivide(nanos, SECOND)}::VARCHAR`;
    case "Z":
      return "name" in zone
        ? sqlString(zone.name)
        : zone.offsetSeconds === 0
          ? "'UTC'"
          : directive(":z", moment);
    default:
      return `strftime(${clock}, '%${code}')`;
  }
}

function nineDigits({ nanos }: Moment): Sql {
  return `lpad(${fractionOf(nanos)}::VARCHAR, 9, '0')`;
}
