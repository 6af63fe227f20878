import { describe, expect, test } from "vitest";
import type { Json } from "../../src/model/json.ts";
import { evaluate } from "./query.ts";

const row = {
  n: 7,
  half: 0.5,
  digits: "12",
  word: "abc",
  yes: true,
  nothing: null,
  nan: "NaN",
  list: [3, null, 1],
  nested: { a: { b: 1 }, "x/y~z": 2, "": 3 },
  key: "a",
  big: 9007199254740993n,
  nanos: 1700000000123456789n,
  at: "2024-03-10T06:30:00.123456789+01:00",
};

function examples(title: string, cases: [expression: string, value: Json][]) {
  describe(title, () => {
    test.each(cases)("%s", async (expression, value) => {
      expect(await evaluate(expression, row)).toEqual(value);
    });
  });
}

examples("null", [
  [
    "[missing + 1, -missing, length(missing), concat('a', missing), 1 / 0, n % (n - 7), sqrt(-1), ln(0), power(10, 999)]",
    Array(9).fill(null),
  ],
  [
    "[missing < 1, missing >= 1, missing == 'a', missing != 'a', missing == other]",
    [false, false, false, true, false],
  ],
  [
    "[missing == null, nothing == null, n == null, null != n, nested == null, list != null]",
    [true, true, false, true, null, true],
  ],
  ["[!missing, !missing.contains('a'), missing && true, missing || true]", [true, true, false, true]],
  ["`{missing} {n} {half} {yes} {list} {1h} \\{x\\}`", "null 7 0.5 true [3,null,1] 1h {x}"],
  ["[missing.in('a', null), n.in(1, '7'), word.in('x', 'abc', 3), n.inArray([])]", [true, true, true, false]],
  [
    "[if(missing, 1, 2), if(true, null), firstNonNull(nothing, missing, n, 'x'), max(missing, 2)]",
    [2, null, 7, 2],
  ],
]);

examples("types that differ", [
  [
    "[digits > 9, digits == 12, n == '7', digits > '9', digits > n, word > n, nan > 1, yes == 'true']",
    [true, true, true, false, true, false, false, true],
  ],
  [
    "[digits + 1, word + 1, word + '!', '2' + digits, yes:number, (1 < 2):number]",
    [13, null, "abc!", "212", 1, 1],
  ],
  [
    "[word:number, '1_000':number, 'inf':number, ' 1e3 ':number, word:bool, 'TRUE':bool, n:array, list:object]",
    [null, null, null, 1000, null, true, null, null],
  ],
  ["[nested.a:string, (n / 7):string, (0 * -1):string, ERROR:string]", ['{"b":1}', "1", "0", "Error"]],
  ["case { n > 9 -> 'big', n > 5 -> n, _ -> false }", 7],
  [
    "[ERROR > WARNING, DEBUG > VERBOSE, 'error' == ERROR, '5' >= ERROR, max(INFO, CRITICAL, ERROR)]",
    [true, true, true, true, "Critical"],
  ],
]);

examples("long integers", [
  [
    "[big, 9007199254740993, firstNonNull(missing, big), max(big, 9007199254740992), if(yes, big, 0)]",
    Array(5).fill(9007199254740993n),
  ],
  [
    "[big == 9007199254740993, big == 9007199254740992, big > 9007199254740992, n < 9007199254740992]",
    [true, false, true, true],
  ],
  [
    "[nanos:timestamp, fromUnixTime(nanos, 'ns'), @(nanos).toUnixTime('ns'), nanos:timestamp:number + 0]",
    Array(4).fill(1700000000123456789n),
  ],
]);

examples("keypaths", [
  [
    "[nested.a.b, nested['x/y~z'], nested[''], nested[key].b, list[0], list[1], list[9], list[n - 5], word.a, N]",
    [1, 2, 3, 1, 3, null, null, 1, null, null],
  ],
  ["[$d[key], $data['n'], arraySplit('a,b', ',')[1], [[1, 2]][0][1], list[-1]]", [null, 7, "b", 2, null]],
]);

examples("numbers", [
  ["[1 + 2 * 3, (1 + 2) * 3, 7 / 2, -7 % 3, 10 - 2 - 3, 1 - -1, 1e3]", [7, 9, 3.5, -1, 5, 2, 1000]],
  [
    "[round(2.5), round(-2.5), round(1234, -2), toBase(-10, 2), toBase(1, 99), fromBase('-z', 36), fromBase('2', 2), fromBase('', 2)]",
    [3, -3, 1200, "-1010", null, -35, null, null],
  ],
]);

examples("strings", [
  [
    "[substr('héllo', 1, 2), substr('abc', 9), substr('abc', -2), substr('abc', 1, -1), substr('abc', 0, missing)]",
    ["él", "", "bc", "", null],
  ],
  [
    "[splitParts('a-b', '-', 3), splitParts('a-b', '-', 0), indexOf('abc', 'z'), codepoint('ab'), chr(-1)]",
    [null, null, -1, null, null],
  ],
  [
    "[decodeBase64('%%%'), decodeBase64('Pz8-'), decodeBase64('YQ'), urlDecode('a+b%21'), urlDecode('%ff')]",
    [null, "??>", "a", "a+b!", null],
  ],
  [
    "['ab'.matches(/a/), 'AB'.matches(/(?i)ab/), 'a/b'.matches(/a\\/b/), 'a\\nb'.matches(/(?m)a.b/), 'fF'.matches(/\\h+/), 'é'.matches(/\\u00e9/)]",
    [false, true, true, true, true, true],
  ],
  [
    "[padLeft('a', 3, ''), padLeft('a', 1e12, 'x'), concat(n, half, yes), concat('', '')]",
    [null, null, "70.5true", ""],
  ],
]);

examples("text match", [
  [
    "['a.b-c' ~ 'A b', 'ab' ~ 'a', 'b a' ~ 'a b', 'x\\n\"y\"' ~ 'x y', 'ÉTÉ' ~ 'été', 'a\\\\nb' ~ 'b', 'a/b' ~ '/']",
    [true, false, false, true, true, false, true],
  ],
  [
    "[n ~ '7', half ~ '0.5', yes ~ 'true', nothing ~ 'null', list ~ '3', list ~ '3 1', $d ~~ 'word', $d ~~ 'abc']",
    [true, true, true, false, true, false, false, true],
  ],
]);

examples("arrays", [
  [
    "[list.arrayContains(null), list.arrayContains('3'), missing.arrayContains(1), list.cardinality(), word.arrayLength()]",
    [true, true, null, 3, null],
  ],
  [
    "[list.arrayRemove(null), list.arrayInsertAt(3, 'x'), list.arrayInsertAt(4, 0), list.arrayRemoveAt(3), missing.arrayAppend(1)]",
    [[3, 1], [3, null, 1, "x"], null, null, null],
  ],
  [
    "[arrayJoin(list, ', '), arrayJoin([], ','), arrayJoin(['', 'a'], word), arraySplit('a1b', /\\d/), arrayConcat(missing, [1])]",
    ["3, 1", "", "abca", ["a", "b"], [1]],
  ],
  [
    "[arraySort(['b', 10, 'B', 9]), arraySort([2h, 30m]), arraySort([ERROR, INFO]), arraySort([])]",
    [[9, 10, "B", "b"], ["30m", "2h"], ["Info", "Error"], []],
  ],
]);

examples("addresses", [
  [
    "['10.1.2.3'.ipInSubnet('10.9.9.9/8'), '11.0.0.0'.ipInSubnet('10.0.0.0/8'), '1.2.3.4'.ipInSubnet('0.0.0.0/0'), '::ffff:10.0.0.1'.ipInSubnet('10.0.0.0/8')]",
    [true, false, true, true],
  ],
  [
    "['2001:db8::1'.ipInSubnet('2001:DB8::/32'), '::1'.ipInSubnet('0.0.0.0/0'), '256.0.0.1'.ipInSubnet('0.0.0.0/0'), '1:2'.ipInSubnet('::/0')]",
    [true, false, null, null],
  ],
  [
    "['2001:db8:abcd::1'.ipPrefix(40), '1.2.3.4'.ipPrefix(33), '1.2.3.4'.ipPrefix(0), '9.0.0.0'.ipInRange('8.0.0.0', '10.0.0.0')]",
    ["2001:db8:ab00::/40", null, "0.0.0.0/0", true],
  ],
]);

examples("time", [
  ["[at:timestamp, parseTimestamp(at), @`{at}`]", Array(3).fill(1710048600123456789n)],
  [
    "[at > @'2024-03-10', at - @'2024-03-10', (at + 1h):string, (at / 1d):string]",
    [true, "5h30m123ms456us789ns", "2024-03-10T06:30:00.123456789Z", "2024-03-10T00:00:00.000Z"],
  ],
  [
    "[(@'1969-12-31T23:59:59.5' / 1s):string, @'1969-12-31T23:59:59.5'.toUnixTime('s'), now() / 0s, now() + 100000d]",
    ["1969-12-31T23:59:59.000Z", -1, null, null],
  ],
  [
    "[(1 / 3).toInterval('h'), fromUnixTime(1.9, 'seconds'), -90s.roundInterval('m'), 1w, parseInterval(''), '1.5h':interval, formatInterval(122261ms, 's')]",
    ["20m", 1000000000, "-1m", "7d", null, null, "122s261ms"],
  ],
  [
    "[@'2024-03-10T06:59'.formatTimestamp('%R %z', 'America/New_York'), @'2024-03-10T07:00'.formatTimestamp('%R %:z', 'America/New_York'), @'2024-07-01'.formatTimestamp('%R %::z', '-0230')]",
    ["01:59 -0500", "03:00 -04:00", "21:30 -02:30:00"],
  ],
  [
    "@'2021-01-03T04:05:06.5'.formatTimestamp('%C %y %G %g %V %U %W %u %w %e %k %l%P %-j %_m %0e %v %f %3f %.6f %.f %% %s')",
    "20 21 2020 20 53 01 00 7 0  3  4  4am 3  1 03  3-Jan-2021 500000000 500 .500000 .500 % 1609646706",
  ],
  [
    "[at.extractTime('s'), at.extractTime('ms'), at.extractTime('m'), at.extractTime('W'), at.extractTime('doy'), at.extractTime('dow'), at.extractTime('d', 'PST')]",
    [0.123456789, 123.456789, 30, 10, 70, 7, 9],
  ],
  [
    "['10/Oct/2000:13:55:36 -0700':timestamp, 'Tue, 10 Oct 2000 20:55:36 GMT':timestamp, '2000-10-10 20:55:36,000':timestamp, '971211336000000000':number:timestamp]",
    Array(4).fill(971211336000000000n),
  ],
  [
    "['2023-02-30':timestamp, '04/05/23':timestamp, 'soon':timestamp, '9999-01-01T00:00:00Z':timestamp, '2023-04-05x'.parseTimestamp('%F'), missing.formatTimestamp()]",
    Array(6).fill(null),
  ],
  [
    "['5 Jan 2024 01:02 pm +01:00'.parseTimestamp('%e %b %Y %I:%M %P %:z'), '2024-01-05 21:02 Asia/Tokyo'.parseTimestamp('%F %R %Z'), '2024-01-05T13:02:00-09:00'.parseTimestamp(tz = 'Europe/Paris'), '20240105120200.000'.parseTimestamp('%Y%m%d%H%M%S%.f')]",
    Array(4).fill(1704456120000000000n),
  ],
]);

examples("a zone that the text names", [
  ...["03:00 PDT", "11:00 CET", "15:30 Asia/Kolkata", "12:00 Europe/Paris"].map((time): [string, Json] => [
    `'2024-07-05 ${time}'.parseTimestamp('%F %R %Z'):string`,
    "2024-07-05T10:00:00.000Z",
  ]),
  ["`2024-07-05 10:00 {word}`.parseTimestamp('%F %R %Z')", null],
]);

examples("Ruby's regex syntax", [
  ["'aa'.matches(/a{,2}/)", true],
  ["'é1'.matches(/[[:alpha:]]\\p{Digit}/)", true],
  ["'g\\r\\n'.matches(/\\H\\R/)", true],
  ["'é'.matches(/(?#note)(?'name'\\é)/)", true],
  ["'[a]'.matches(/\\[[^[]*\\]/)", true],
]);

examples("edges of text and digits", [
  ["'\u3000a\u2009'.trim()", "a"],
  ["[toBase(2.7, 2), toBase(big, 16)]", ["10", "20000000000001"]],
]);
