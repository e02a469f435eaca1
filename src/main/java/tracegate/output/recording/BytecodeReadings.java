package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.OptionalLong;
import tracegate.compiler.bytecode.Expression;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.frames.Frame;
import tracegate.result.values.Reading;

/** The values in a recording of version 1, which GDB's bytecode works out from what each frame holds. */
public final class BytecodeReadings {
    private BytecodeReadings() {}

    /** The bytecode leaves the value itself. */
    public static Reading computed(CType type, Expression code) {
        return new Reading.Derived(type, frame -> {
            OptionalLong word = FrameMachine.evaluate(code, frame);
            return word.isPresent() ? Decoding.ofWord(type, word.getAsLong()) : Datum.ABSENT;
        });
    }

    /** The bytecode leaves the value's address. */
    public static Reading inMemory(CType type, Expression code) {
        return new Reading.Derived(type, frame -> {
            OptionalLong address = FrameMachine.evaluate(code, frame);
            if (address.isEmpty()) {
                return Datum.ABSENT;
            }
            byte[] bytes = frame.read(address.getAsLong(), type.size());
            return bytes.length < type.size()
                    ? Datum.ABSENT
                    : Decoding.of(type, ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN), 0);
        });
    }

    /** The bytecode leaves a string's address. The longest piece there is taken, since another expression may have collected just the first bytes. */
    public static Reading stringAt(Expression code) {
        return new Reading.Derived(new CType.Pointer(), frame -> {
            OptionalLong address = FrameMachine.evaluate(code, frame);
            return frame.pieces().stream()
                    .filter(piece -> address.isPresent() && piece.address() == address.getAsLong())
                    .max(Comparator.comparingInt(Frame.Piece::length))
                    .<Datum>map(piece -> {
                        String text = Decoding.untilNul(piece.bytes(), 0, piece.length());
                        return new Datum.Chars(text, text.length() == piece.length());
                    })
                    .orElse(Datum.ABSENT);
        });
    }
}
