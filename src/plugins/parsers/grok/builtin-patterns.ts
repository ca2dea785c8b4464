// The named patterns that grok configs rely on. Each accepts just what its namesake in Telegraf accepts,
// oddities included, and prefers the same match where several are possible.

const re = String.raw;
const oneOf = (...choices: string[]): string => `(?:${choices.join("|")})`;
const optional = (pattern: string): string => `(?:${pattern})?`;
const joined = (part: string, count: number, separator: string): string =>
  `${part}(?:${separator}${part}){${count - 1}}`;
const hex = (count: number | string): string => `[[:xdigit:]]{${count}}`;
const inQuotes = (quote: string): string => re`${quote}[^${quote}\\]*(?:\\.[^${quote}\\]*)*${quote}`;

function ipv6(): string {
  const group = hex("1,4");
  const ipv4 = joined(oneOf("25[0-5]", re`2[0-4]\d`, re`1\d{2}`, re`[1-9]?\d`), 4, re`\.`);
  const shortened = [5, 4, 3, 2, 1, 0].map(
    (before) =>
      (before === 0 ? ":" : `(?:${group}:){${before}}`) +
      oneOf(`(?::${group}){1,${7 - before}}`, `(?::${group}){0,${5 - before}}:${ipv4}`, ":"),
  );
  const full = [`(?:${group}:){7}${oneOf(group, ":")}`, `(?:${group}:){6}${oneOf(`:${group}`, ipv4, ":")}`];
  return oneOf(...full, ...shortened) + optional("%.+");
}

function logLevel(): string {
  const levels = "alert trace debug notice info warn?(ing)? err?(or)? crit?(ical)? fatal severe emerg(ency)?".split(
    " ",
  );
  return oneOf(
    ...levels.flatMap((level) => [`[${level[0]!.toUpperCase()}${level[0]}]${level.slice(1)}`, level.toUpperCase()]),
  );
}

const TEXT = {
  WORD: re`\b[[:word:]]+\b`,
  NOTSPACE: re`\S+`,
  SPACE: re`\s*`,
  DATA: ".*?",
  GREEDYDATA: ".*",
  QUOTEDSTRING: oneOf(inQuotes('"'), inQuotes("'")),
  QS: "%{QUOTEDSTRING}",
  UUID: [8, 4, 4, 4, 12].map(hex).join("-"),
  LOGLEVEL: logLevel(),
};

const NUMBERS = {
  INT: re`[-+]?\d+`,
  BASE10NUM: oneOf(re`[-+]?\d+(?:\.\d+)?`, re`\.\d+`),
  NUMBER: "%{BASE10NUM}",
  BASE16NUM: "0(?i:x)?[[:xdigit:]]+",
  POSINT: re`\b[1-9]\d*\b`,
  NONNEGINT: re`\b\d+\b`,
};

const LABEL = "[[:alnum:]][[:alnum:]-]{0,62}";
const NETWORK = {
  USERNAME: re`[\w.-]+`,
  USER: "%{USERNAME}",
  EMAILLOCALPART: re`[[:alpha:]][\w+,./:;<=-]+`,
  EMAILADDRESS: "%{EMAILLOCALPART}@%{HOSTNAME}",
  HTTPDUSER: oneOf("%{EMAILADDRESS}", "%{USER}"),
  CISCOMAC: joined(hex(4), 3, re`\.`),
  WINDOWSMAC: joined(hex(2), 6, "-"),
  COMMONMAC: joined(hex(2), 6, ":"),
  MAC: oneOf("%{CISCOMAC}", "%{WINDOWSMAC}", "%{COMMONMAC}"),
  IPV4: joined(oneOf("25[0-5]", re`2[0-4]\d`, re`[01]?\d{1,2}`), 4, re`\.`),
  IPV6: ipv6(),
  IP: oneOf("%{IPV6}", "%{IPV4}"),
  HOSTNAME: re`\b${LABEL}(?:\.${LABEL})*\.?`,
  HOST: "%{HOSTNAME}",
  IPORHOST: oneOf("%{IP}", "%{HOSTNAME}"),
  HOSTPORT: "%{IPORHOST}:%{POSINT}",
};

const URI_CHARACTERS = re`\w!#$%'()*+,./:;=@{}~\-`;
const PATHS = {
  UNIXPATH: re`/\S*`,
  WINPATH: re`(?:[[:alpha:]]:|\\)\\[^*?]*`,
  PATH: oneOf("%{UNIXPATH}", "%{WINPATH}"),
  TTY: re`/dev/(?:pts|tty)\w*/?\d+`,
  URIPROTO: re`[[:alpha:]]+(?:\+[[:alpha:]+]+)?`,
  URIHOST: `%{IPORHOST}${optional(":%{POSINT:port}")}`,
  URIPATH: `/[${URI_CHARACTERS}]*`,
  URIPARAM: re`\?[${URI_CHARACTERS}&<>?|\[\]]*`,
  URIPATHPARAM: "%{URIPATH}%{URIPARAM}?",
  URI: `%{URIPROTO}://${optional(`%{USER}${optional(":[^@]*")}@`)}%{URIHOST}?%{URIPATHPARAM}?`,
};

/** English and German. */
const MONTHS =
  "Jan(uary?)? Feb(ruary?)? M[aä]?r(ch|z)? Apr(il)? Ma[iy]? Jun[ei]? July? Aug(ust)? Sep(tember)? O[ck]?t(ober)? Nov(ember)? De[cz](ember)?";
const WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday";
const TIMES = {
  YEAR: re`\d{4}|\d{2}`,
  MONTH: re`\b${oneOf(...MONTHS.split(" "))}\b`,
  MONTHNUM: "0?[1-9]|1[012]",
  MONTHNUM2: "0[1-9]|1[012]",
  MONTHDAY: re`0[1-9]|[12]\d|3[01]|[1-9]`,
  DAY: oneOf(...WEEKDAYS.split(" ").map((day) => day.slice(0, 3) + optional(day.slice(3)))),
  HOUR: re`2[0-3]|[01]?\d`,
  MINUTE: re`[0-5]\d`,
  SECOND: re`(?:[0-5]?\d|60)(?:[,.:]\d+)?`,
  TIME: re`\D?%{HOUR}:%{MINUTE}:%{SECOND}\D?`,
  TZ: "[CEMP][DS]T|UTC",
  DATE_US: ["%{MONTHNUM}", "%{MONTHDAY}", "%{YEAR}"].join("[-/]"),
  DATE_EU: ["%{MONTHDAY}", "%{MONTHNUM}", "%{YEAR}"].join("[-./]"),
  DATE: oneOf("%{DATE_US}", "%{DATE_EU}"),
  DATESTAMP: "%{DATE}[ -]%{TIME}",
  ISO8601_TIMEZONE: "Z|[-+]%{HOUR}:?%{MINUTE}",
  ISO8601_SECOND: oneOf("%{SECOND}", "60"),
  TIMESTAMP_ISO8601: `%{YEAR}-%{MONTHNUM}-%{MONTHDAY}[ T]%{HOUR}:?%{MINUTE}${optional(":?%{SECOND}")}%{ISO8601_TIMEZONE}?`,
  DATESTAMP_RFC822: sequence("DAY MONTH MONTHDAY YEAR TIME TZ"),
  DATESTAMP_RFC2822: sequence("DAY, MONTHDAY MONTH YEAR TIME ISO8601_TIMEZONE"),
  DATESTAMP_OTHER: sequence("DAY MONTH MONTHDAY TIME TZ YEAR"),
  DATESTAMP_EVENTLOG: sequence("YEAR MONTHNUM2 MONTHDAY HOUR MINUTE SECOND").replaceAll(" ", ""),
  HTTPDERROR_DATE: sequence("DAY MONTH MONTHDAY TIME YEAR"),
  SYSLOGTIMESTAMP: sequence("MONTH +MONTHDAY TIME"),
  HTTPDATE: sequence("MONTHDAY/MONTH/YEAR:TIME INT"),
};

/** Turns each upper-case word into a reference. */
function sequence(words: string): string {
  return words.replaceAll(/\w+/g, "%{$&}");
}

const words = (...parts: string[]): string => parts.join(" ");
const bracketed = (pattern: string): string => re`\[${pattern}\]`;
const quotedData = (name: string): string => `"%{DATA:${name}}"`;
const requestLine = (verb: string, version: string, otherwise: string): string =>
  `"${oneOf(`%{WORD:${verb}} %{NOTSPACE:request}${optional(` HTTP/%{NUMBER:${version}}`)}`, otherwise)}"`;

const LOGS = {
  PROG: re`[!-Z\\^-~]+`,
  SYSLOGPROG: `%{PROG:program}${optional(bracketed("%{POSINT:pid}"))}`,
  SYSLOGHOST: "%{IPORHOST}",
  SYSLOGFACILITY: "<%{NONNEGINT:facility}.%{NONNEGINT:priority}>",
  SYSLOGBASE: words(
    "%{SYSLOGTIMESTAMP:timestamp}",
    `${optional("%{SYSLOGFACILITY} ")}%{SYSLOGHOST:logsource}`,
    "%{SYSLOGPROG}:",
  ),
  COMMONAPACHELOG: words(
    "%{IPORHOST:clientip}",
    "%{HTTPDUSER:ident}",
    "%{USER:auth}",
    bracketed("%{HTTPDATE:timestamp}"),
    requestLine("verb", "httpversion", "%{DATA:rawrequest}"),
    "%{NUMBER:response}",
    oneOf("%{NUMBER:bytes}", "-"),
  ),
  COMBINEDAPACHELOG: words("%{COMMONAPACHELOG}", "%{QS:referrer}", "%{QS:agent}"),
  COMMONENVOYACCESSLOG: words(
    bracketed("%{TIMESTAMP_ISO8601:timestamp}"),
    '"%{DATA:method}',
    // The second choice is no reference, in Telegraf either, so it matches only itself.
    oneOf("%{URIPATH:uri_path}%{URIPARAM:uri_param}?", re`%\{DATA:\}`),
    '%{DATA:protocol}"',
    "%{NUMBER:status_code}",
    "%{DATA:response_flags}",
    ...["bytes_received", "bytes_sent", "duration"].map((name) => `%{NUMBER:${name}}`),
    oneOf("%{NUMBER:upstream_service_time}", "%{DATA:tcp_service_time}"),
    ...["forwarded_for", "user_agent", "request_id", "authority", "upstream_service"].map(quotedData),
  ),
};

/** A reference to one of these is a group of its own. */
export const BASE_PATTERNS: ReadonlyMap<string, string> = new Map(
  Object.entries({ ...TEXT, ...NUMBERS, ...NETWORK, ...PATHS, ...TIMES, ...LOGS }),
);

const ERROR_LOG_TIME = bracketed("%{HTTPDERROR_DATE:timestamp}");

/** These behave like custom patterns: a bare reference pastes them in, modifiers and all. */
export const TYPED_PATTERNS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    MULTILINEDATA: "(?s:.*)",
    DURATION: "%{NUMBER}[mnuµ]?s",
    NGUSERNAME: re`[\w%+.@-]+`,
    NGUSER: "%{NGUSERNAME}",
    CLIENT: oneOf("%{IPV6}", "%{IPV4}", "%{HOSTNAME}", "%{HOSTPORT}"),
    RESPONSE_CODE: "%{NUMBER:response_code:tag}",
    RESPONSE_TIME: "%{DURATION:response_time_ns:duration}",
    EXAMPLE_LOG: words(
      bracketed("%{HTTPDATE:ts:ts-httpd}"),
      "%{NUMBER:myfloat:float}",
      "%{RESPONSE_CODE}",
      "%{IPORHOST:clientip}",
      "%{RESPONSE_TIME}",
    ),
    COMMON_LOG_FORMAT: words(
      "%{CLIENT:client_ip}",
      "%{NOTSPACE:ident}",
      "%{NOTSPACE:auth}",
      bracketed("%{HTTPDATE:ts:ts-httpd}"),
      requestLine("verb:tag", "http_version:float", "%{DATA}"),
      "%{NUMBER:resp_code:tag}",
      oneOf("%{NUMBER:resp_bytes:int}", "-"),
    ),
    COMBINED_LOG_FORMAT: words("%{COMMON_LOG_FORMAT}", quotedData("referrer"), quotedData("agent")),
    HTTPD20_ERRORLOG: words(
      ERROR_LOG_TIME,
      bracketed("%{LOGLEVEL:loglevel:tag}"),
      `${optional(`${bracketed("client %{IPORHOST:clientip}")} `)}%{GREEDYDATA:errormsg}`,
    ),
    HTTPD24_ERRORLOG: words(
      ERROR_LOG_TIME,
      bracketed("%{WORD:module}:%{LOGLEVEL:loglevel:tag}"),
      bracketed("pid %{POSINT:pid:int}:tid %{NUMBER:tid:int}") +
        optional(re` \(%{POSINT:proxy_errorcode:int}\)%{DATA:proxy_errormessage}:`) +
        optional(` ${bracketed("client %{IPORHOST:client}:%{POSINT:clientport}")}`),
      "%{DATA:errorcode}:",
      "%{GREEDYDATA:message}",
    ),
    HTTPD_ERRORLOG: "%{HTTPD20_ERRORLOG}|%{HTTPD24_ERRORLOG}",
  }),
);
