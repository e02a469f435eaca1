package tracegate.output.export.ctf;

import static java.util.stream.Collectors.joining;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;

/** Describes a trace in CTF's metadata language. {@link CtfBytes} writes the data to match; nothing is padded. */
final class Tsdl {
    static final String UNAVAILABLE = "<unavailable>";

    private static final long NANOS = 1_000_000_000;

    private Tsdl() {}

    static String head(String host, String release, long wallClockOffset) {
        return String.format(
                Locale.ROOT,
                """
            /* CTF 1.8 */
            typealias integer { size = 8; align = 8; signed = false; } := uint8_t;
            typealias integer { size = 32; align = 8; signed = false; } := uint32_t;
            typealias integer { size = 32; align = 8; signed = true; } := int32_t;
            typealias integer { size = 64; align = 8; signed = false; } := uint64_t;

            trace {
                major = 1;
                minor = 8;
                byte_order = le;
                packet.header := struct { uint32_t magic; uint32_t stream_id; uint64_t stream_instance_id; };
            };

            env {
                hostname = %s;
                domain = "kernel";
                sysname = "Linux";
                kernel_release = %s;
                tracer_name = "lttng-modules";
                tracer_major = 2;
                tracer_minor = 13;
                tracer_patchlevel = 0;
                producer = "tracegate";
            };

            clock { name = "monotonic"; freq = 1000000000; offset_s = %d; offset = %d; absolute = true; };
            typealias integer { size = 64; align = 8; signed = false; map = clock.monotonic.value; } := timestamp_t;

            stream {
                id = 0;
                packet.context := struct {
                    timestamp_t timestamp_begin;
                    timestamp_t timestamp_end;
                    uint64_t content_size;
                    uint64_t packet_size;
                    uint64_t packet_seq_num;
                    uint64_t events_discarded;
                    uint32_t cpu_id;
                };
                event.header := struct { uint32_t id; timestamp_t timestamp; };
                event.context := struct { int32_t _tid; string _procname; };
            };
            """,
                literal(host),
                literal(release),
                Math.floorDiv(wallClockOffset, NANOS),
                Math.floorMod(wallClockOffset, NANOS));
    }

    static String event(int id, String name, List<Datum.Named> fields) {
        return "\nevent {\n    name = " + literal(name) + ";\n    id = " + id + ";\n    stream_id = 0;\n    fields := "
                + struct(fields) + ";\n};\n";
    }

    /** Readers drop one leading underscore, which keeps every name apart from the language's keywords. */
    private static String struct(List<Datum.Named> members) {
        Set<String> taken = new HashSet<>();
        StringBuilder text = new StringBuilder("struct {");
        for (Datum.Named member : members) {
            String name = unique(identifier(member.name()), taken);
            String length = "";
            if (member.value() instanceof Datum.Sequence
                    || member.value() instanceof Datum.Stack
                    || member.value() instanceof Datum.Strings) {
                String counter = unique("_" + name + "_length", taken);
                text.append(" uint32_t _").append(counter).append(';');
                length = "[_" + counter + "]";
            }
            text.append(' ')
                    .append(declaration(member.value(), "_" + name + length))
                    .append(';');
        }
        return text.append(" }").toString();
    }

    private static String declaration(Datum datum, String name) {
        return switch (datum) {
            case Datum.Absent _, Datum.Chars _, Datum.Wide _, Datum.Stack _, Datum.Label _, Datum.Strings _ ->
                "string " + name;
            case Datum.Int(long _, CType.Int type) -> integer(type, 10) + " " + name;
            case Datum.Sequence(CType.Int type, List<Datum> _) -> integer(type, 10) + " " + name;
            case Datum.Bool _ -> "enum : uint8_t { \"false\" = 0, \"true\" = 1 } " + name;
            case Datum.Pointer _ -> integer(new CType.Int(Long.BYTES, false), 16) + " " + name;
            case Datum.Enumerator(long _, CType.Enumeration type) -> enumeration(type) + " " + name;
            case Datum.Real(double _, boolean isFloat) ->
                "floating_point { " + (isFloat ? "exp_dig = 8; mant_dig = 24;" : "exp_dig = 11; mant_dig = 53;")
                        + " align = 8; } " + name;
            case Datum.Array(List<Datum> elements) ->
                elements.isEmpty()
                        ? "struct { } " + name
                        : declaration(elements.getFirst(), name + "[" + elements.size() + "]");
            case Datum.Struct(List<Datum.Named> members) -> struct(members) + " " + name;
            case Datum.EventData data -> declaration(data.fields(), name);
        };
    }

    private static String integer(CType.Int type, int base) {
        return "integer { size = " + type.size() * Byte.SIZE + "; align = 8; signed = " + type.signed() + "; base = "
                + base + "; }";
    }

    private static String enumeration(CType.Enumeration type) {
        String base = integer(type.base(), 10);
        return type.names().isEmpty()
                ? base
                : type.names().entrySet().stream()
                        .map(name ->
                                literal(name.getValue()) + " = " + new Datum.Int(name.getKey(), type.base()).decimal())
                        .collect(joining(", ", "enum : " + base + " { ", " }"));
    }

    /** "regs->si" becomes "regs_si". */
    private static String identifier(String expression) {
        String words = Arrays.stream(expression.split("\\W+", -1))
                .filter(word -> !word.isEmpty())
                .collect(joining("_"));
        return words.isEmpty() ? "value" : words;
    }

    private static String unique(String name, Set<String> taken) {
        String candidate = name;
        for (int number = 2; !taken.add(candidate); number++) {
            candidate = name + "_" + number;
        }
        return candidate;
    }

    private static String literal(String text) {
        return '"' + TracedText.oneLine(text).replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
