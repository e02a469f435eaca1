package tracegate.result.values;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.testing.Bytecode.expression;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import tracegate.output.export.DatumText;
import tracegate.output.recording.BytecodeReadings;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.target.cgroup.Owner;
import tracegate.target.kernel.EventSchema;
import tracegate.target.kernel.EventText;
import tracegate.target.unwind.StackEntry;

/** Makes hits of "demo:event" from a frame's bytes. Each is from thread 77, "cat", on CPU 3 at 12.000034567 s. */
public final class Hits {
    public static final DatumText TEXT = new DatumText(EventText::fieldsOnly);
    public static final CType INT = new CType.Int(4, true);
    public static final long ADDRESS = 0x5000;

    private static final Names NAMES = new Names() {
        @Override
        public Optional<Owner> ofCgroup(long id) {
            return Optional.empty();
        }

        @Override
        public String ofThread(int thread) {
            return "cat";
        }

        @Override
        public String ofSymbol(long address) {
            return "s" + address;
        }

        @Override
        public String ofUserSymbol(int process, long time, long address) {
            return "u" + address;
        }

        @Override
        public Datum.Stack ofStack(long number) {
            return new Datum.Stack(List.of(new StackEntry("main", "", StackEntry.Owner.PROGRAM)));
        }

        @Override
        public Datum.Stack ofCallers(Frame frame) {
            return new Datum.Stack(frame.callChain().stream()
                    .map(address -> new StackEntry("f" + address, "", StackEntry.Owner.KERNEL))
                    .toList());
        }
    };

    private Hits() {}

    /** A hit whose column "x" is a value of this type in memory. */
    public static Hit of(CType type, String hex) {
        return ofMemory(BytecodeReadings.inMemory(type, expression("const16 0x5000; end")), hex);
    }

    public static Hit ofString(String hex) {
        return ofMemory(BytecodeReadings.stringAt(expression("const16 0x5000; end")), hex);
    }

    /** A hit whose frame holds these bytes from {@link #ADDRESS} on. */
    public static Hit ofMemory(Reading reading, String hex) {
        FrameLayout.Item block = new FrameLayout.MemoryBlock(
                new FrameLayout.Fixed(ADDRESS), 0, bytes(hex).length, FrameHeader.SIZE, false);
        return decode(reading, block, Optional.empty(), hex);
    }

    public static Hit ofStack(String hex) {
        FrameLayout.Item chain = new FrameLayout.CallChain(new FrameLayout.Fixed(bytes(hex).length), FrameHeader.SIZE);
        return decode(new Reading.Callers(), chain, Optional.empty(), hex);
    }

    /** The helper gives an error in place of the length. */
    public static Hit ofFailedStack() {
        FrameLayout.Item chain = new FrameLayout.CallChain(new FrameLayout.Fixed(-14), FrameHeader.SIZE);
        return decode(new Reading.Callers(), chain, Optional.empty(), "");
    }

    public static Hit ofRecord(EventSchema event, String hex) {
        FrameLayout.Item record =
                new FrameLayout.EventRecord(new FrameLayout.Fixed(bytes(hex).length), FrameHeader.SIZE);
        return decode(new Reading.OwnRecord(), record, Optional.of(event), hex);
    }

    private static Hit decode(Reading reading, FrameLayout.Item item, Optional<EventSchema> event, String hex) {
        int size = FrameHeader.SIZE + Math.ceilDiv(bytes(hex).length, Long.BYTES) * Long.BYTES;
        ByteBuffer frame = ByteBuffer.allocate(size)
                .order(LITTLE_ENDIAN)
                .putInt(FrameHeader.COMMIT, FrameHeader.commitWord(0, size))
                .putInt(FrameHeader.THREAD, 77)
                .putLong(FrameHeader.TIME, 12_000_034_567L)
                .put(FrameHeader.SIZE, bytes(hex));
        FrameLayout layout =
                new FrameLayout(size, List.of(new FrameLayout.Entry(FrameLayout.NO_MARK, item)), FrameLayout.NO_MARK);
        HitSchema schema =
                new HitSchema("demo:event", layout, event, List.of(new Column("x", reading)), new Reading.Missing());
        return new HitDecoder(List.of(schema), NAMES).decode(new RawFrame(3, frame));
    }

    private static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(hex.replace(" ", ""));
    }
}
