package tracegate.output.recording;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.bytecode.Expression;
import tracegate.platform.support.Failure;
import tracegate.result.data.CType;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.Gloss;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;
import tracegate.result.values.ResultNumbers;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventSchema;

/** What a probe's frames mean, in a recording. */
final class SchemaCodec {
    private static final int MAX_COLUMNS = 1024;
    private static final int MAX_GLOSS_PARTS = 16;
    private static final int MAX_FORMAT_LINES = 160;
    private static final int MAX_FIELD_LINE = 512;

    // The tags in the file, which never change.
    private static final int COMPUTED = 0;
    private static final int IN_MEMORY = 1;
    private static final int STRING_AT = 2;
    private static final int CALLERS = 3;
    private static final int OWN_RECORD = 4;
    private static final int MISSING = 5;
    private static final int RESULT = 6;
    private static final int IN_REGISTER = 7;
    private static final int USER_CALLERS = 8;
    private static final int LITERAL = 9;
    private static final int SHOWN = 10;
    private static final List<Display> DISPLAYS = List.of(
            Display.VALUE,
            Display.TEXT,
            Display.COUNTED_TEXT,
            Display.BYTES,
            Display.STRINGS,
            Display.HEX,
            Display.ERRNO,
            Display.SYSCALL,
            Display.SYMBOL,
            Display.IP,
            Display.USER_SYMBOL,
            Display.SIGNAL,
            Display.CAPABILITY,
            Display.RAW,
            Display.STACK,
            Display.PACKET,
            Display.CGROUP,
            Display.UNIT,
            Display.CONTAINER,
            Display.POD);

    private SchemaCodec() {}

    static void write(Packer out, HitSchema schema) {
        LayoutCodec.write(out.text(schema.title()), schema.layout());
        out.optional(
                schema.event(),
                event -> out.text(event.system()).text(event.format().text()));
        out.list(
                schema.columns(),
                column -> write(out.text(column.name()), column.reading())
                        .flag(column.isKnownToGdb())
                        .optional(column.gloss(), gloss -> write(out, gloss)));
        write(out, schema.comm());
    }

    private static Packer write(Packer out, Gloss gloss) {
        return out.text(gloss.notation())
                .list(gloss.parts(), part -> write(out, part))
                .flag(gloss.isOutput());
    }

    private static Packer write(Packer out, Reading reading) {
        return switch (reading) {
            case Reading.Shown(Reading.Result plain, Gloss gloss) -> write(write(out.number(SHOWN), plain), gloss);
            case Reading.Derived _ ->
                throw new IllegalArgumentException("only version 1 has values that are worked out from a frame");
            case Reading.Result result ->
                TypeCodec.write(out.number(RESULT).number(DISPLAYS.indexOf(result.display())), result.type())
                        .number(result.numbers().value());
            case Reading.InRegister(Register register) ->
                out.number(IN_REGISTER).number(register.number());
            case Reading.Callers _ -> out.number(CALLERS);
            case Reading.OwnRecord _ -> out.number(OWN_RECORD);
            case Reading.Missing _ -> out.number(MISSING);
            case Reading.Literal(String text) -> out.number(LITERAL).text(text);
        };
    }

    static HitSchema read(Unpacker in, int version) {
        HitSchema schema = new HitSchema(
                in.text(),
                LayoutCodec.read(in),
                in.optional(() -> new EventSchema(in.text("[\\w.-]{1,128}"), format(in))),
                in.list(
                        MAX_COLUMNS,
                        () -> new Column(
                                in.text(),
                                reading(in),
                                version == 1 || in.flag(),
                                version < Metadata.CHANGING_RUNS ? Optional.empty() : in.optional(() -> gloss(in)))),
                reading(in));
        long parts = Stream.concat(schema.columns().stream().map(Column::reading), Stream.of(schema.comm()))
                .mapToLong(SchemaCodec::partsOf)
                .sum();
        in.require(parts <= TypeCodec.MAX_PARTS, "a frame has too many values");
        return schema;
    }

    private static EventFormat format(Unpacker in) {
        String text = in.text();
        List<String> fields =
                text.lines().takeWhile(line -> !line.startsWith("print fmt:")).toList();
        in.require(
                fields.size() <= MAX_FORMAT_LINES && fields.stream().allMatch(line -> line.length() <= MAX_FIELD_LINE),
                "an event's format is too large");
        return nested(in, () -> EventFormat.parse(text));
    }

    private static Gloss gloss(Unpacker in) {
        return new Gloss(in.text(), in.list(MAX_GLOSS_PARTS, () -> part(in)), in.flag());
    }

    private static Reading part(Unpacker in) {
        if (in.between(MISSING, RESULT) == MISSING) {
            return new Reading.Missing();
        }
        Reading.Result part = result(in);
        in.require(part.type().fitsWord(), "a part of a value's notation is no number");
        return part;
    }

    private static Reading.Result result(Unpacker in) {
        return new Reading.Result(
                DISPLAYS.get(in.upTo(DISPLAYS.size() - 1)),
                TypeCodec.read(in),
                new ResultNumbers(in.upTo(Short.MAX_VALUE)),
                in.architecture());
    }

    private static Reading reading(Unpacker in) {
        return switch (in.upTo(SHOWN)) {
            case RESULT -> result(in);
            case SHOWN -> {
                in.between(RESULT, RESULT);
                yield new Reading.Shown(result(in), gloss(in));
            }
            case IN_REGISTER -> new Reading.InRegister(in.register());
            case COMPUTED -> {
                CType type = TypeCodec.read(in);
                in.require(type.size() <= Long.BYTES, "a computed value is wider than 64 bits");
                yield BytecodeReadings.computed(type, code(in));
            }
            case IN_MEMORY -> BytecodeReadings.inMemory(TypeCodec.read(in), code(in));
            case STRING_AT -> BytecodeReadings.stringAt(code(in));
            case CALLERS -> new Reading.Callers();
            case USER_CALLERS -> new Reading.Result(Display.STACK, new CType.Pointer(), LayoutCodec.OLD_USER_STACK);
            case LITERAL -> new Reading.Literal(in.text(RecordedNames.SHORT_TEXT));
            case OWN_RECORD -> new Reading.OwnRecord();
            default -> new Reading.Missing();
        };
    }

    private static long partsOf(Reading reading) {
        return switch (reading) {
            case Reading.Derived derived -> TypeCodec.partsOf(derived.type());
            case Reading.Callers _, Reading.OwnRecord _ -> TypeCodec.MAX_PARTS / 4;
            case Reading.Result result when result.display() == Display.STACK -> RecordedNames.MAX_CALLERS;
            case Reading.Result result -> TypeCodec.partsOf(result.type());
            case Reading.Shown shown -> partsOf(shown.plain());
            case Reading.InRegister _, Reading.Missing _, Reading.Literal _ -> 1;
        };
    }

    private static Expression code(Unpacker in) {
        byte[] code = in.bytes();
        return nested(in, () -> Expression.of(code));
    }

    /** Another parser's complaint needs the file's name, and a remedy that is about the file. */
    private static <T> T nested(Unpacker in, Supplier<T> parser) {
        try {
            return parser.get();
        } catch (Failure e) {
            throw in.in().malformed(e.problem());
        }
    }
}
