package tracegate.compiler.lift;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.EventFormat;

/** A {@link Lifting} in the cache. Each value is its kind, a number, and then its parts. */
final class LiftingCodec {
    /** Raise this with every change to what is lifted, or to how it is written. */
    static final String VERSION = "2";

    private enum Kind {
        CONSTANT,
        ARGUMENT,
        AREA,
        LITERAL,
        LOAD,
        ALU,
        EXTEND,
        COMPARE,
        CHOICE,
        BIT_LENGTH,
        LENGTH
    }

    private enum Form {
        WORDS,
        TEXT,
        BYTES
    }

    private LiftingCodec() {}

    static byte[] encode(Lifting lifting) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (DataOutputStream out = new DataOutputStream(bytes)) {
            switch (lifting) {
                case Lifting.Refused(String reason) -> out.writeUTF(reason);
                case Lifting.Done done -> {
                    out.writeUTF("");
                    for (FieldValue value : done.fields()) {
                        write(value, out);
                    }
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    static Lifting decode(byte[] bytes, EventFormat format) {
        try (DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes))) {
            String reason = in.readUTF();
            if (!reason.isEmpty()) {
                return new Lifting.Refused(reason);
            }
            List<FieldValue> fields = new ArrayList<>();
            for (EventFormat.Field field : format.fields()) {
                if (!field.isCommon()) {
                    fields.add(new FieldValue(field, readContent(in), read(in), in.readBoolean()));
                }
            }
            return new Lifting.Done(format, fields);
        } catch (IOException | IllegalArgumentException _) {
            return new Lifting.Refused("its file in the cache is damaged");
        }
    }

    private static void write(FieldValue value, DataOutputStream out) throws IOException {
        switch (value.content()) {
            case Content.Words words -> begin(Form.WORDS, words.words().size(), out);
            case Content.Text text -> begin(Form.TEXT, text.limit(), out);
            case Content.Bytes _ -> begin(Form.BYTES, 0, out);
        }
        for (Expr operand : value.operands().toList()) {
            write(operand, out);
        }
        out.writeBoolean(value.isAlwaysSet());
    }

    private static Content readContent(DataInputStream in) throws IOException {
        Form form = Form.valueOf(in.readUTF());
        int number = (int) in.readLong();
        return switch (form) {
            case TEXT -> new Content.Text(read(in), number);
            case BYTES -> new Content.Bytes(read(in), read(in));
            case WORDS -> {
                List<Expr> words = new ArrayList<>();
                while (words.size() < number) {
                    words.add(read(in));
                }
                yield new Content.Words(words);
            }
        };
    }

    private static void write(Expr value, DataOutputStream out) throws IOException {
        switch (value) {
            case Expr.Constant(long bits) -> begin(Kind.CONSTANT, bits, out);
            case Expr.Argument(int index) -> begin(Kind.ARGUMENT, index, out);
            case Expr.Area area -> begin(Kind.AREA, 0, out).writeUTF(area.name());
            case Expr.Literal(String bytes) ->
                begin(Kind.LITERAL, bytes.length(), out).writeBytes(bytes);
            case Expr.Load load -> begin(Kind.LOAD, load.size(), out);
            case Expr.Alu alu -> begin(Kind.ALU, 0, out).writeUTF(alu.operator().name());
            case Expr.Extend extend -> begin(Kind.EXTEND, extend.signed() ? -extend.bits() : extend.bits(), out);
            case Expr.Compare compare ->
                begin(Kind.COMPARE, 0, out).writeUTF(compare.relation().name());
            case Expr.Choice _ -> begin(Kind.CHOICE, 0, out);
            case Expr.BitLength _ -> begin(Kind.BIT_LENGTH, 0, out);
            case Expr.Length length -> begin(Kind.LENGTH, length.limit(), out);
            case Expr.Unknown unknown -> throw new IllegalArgumentException(unknown + " is in a field");
        }
        for (Expr operand : value.operands()) {
            write(operand, out);
        }
    }

    private static Expr read(DataInputStream in) throws IOException {
        Kind kind = Kind.valueOf(in.readUTF());
        long bits = in.readLong();
        int number = (int) bits;
        return switch (kind) {
            case CONSTANT -> Expr.of(bits);
            case ARGUMENT -> new Expr.Argument(number);
            case AREA -> Expr.Area.valueOf(in.readUTF());
            case LITERAL -> new Expr.Literal(new String(in.readNBytes(number), ISO_8859_1));
            case LOAD -> new Expr.Load(read(in), number);
            case ALU -> new Expr.Alu(AluOp.valueOf(in.readUTF()), read(in), read(in));
            case EXTEND -> new Expr.Extend(read(in), Math.abs(number), number < 0);
            case COMPARE -> new Expr.Compare(Relation.valueOf(in.readUTF()), read(in), read(in));
            case CHOICE -> new Expr.Choice(read(in), read(in), read(in));
            case BIT_LENGTH -> new Expr.BitLength(read(in));
            case LENGTH -> new Expr.Length(read(in), number);
        };
    }

    private static DataOutputStream begin(Enum<?> kind, long number, DataOutputStream out) throws IOException {
        out.writeUTF(kind.name());
        out.writeLong(number);
        return out;
    }
}
