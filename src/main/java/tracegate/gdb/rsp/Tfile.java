package tracegate.gdb.rsp;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.arch.Register;
import tracegate.gdb.session.Slide;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.result.frames.Frame;

/** GDB's trace file format, which is also what qTBuffer carries. */
public final class Tfile {
    private static final byte[] MAGIC = "\177TRACE0\n".getBytes(US_ASCII);

    /** GDB cannot read a file that has a longer line. */
    public static final int MAX_LINE = 990;

    /** The tracepoint's number, and the size of the blocks. */
    private static final int FRAME_HEADER = Short.BYTES + Integer.BYTES;
    /** 'V', the variable's number, and its value. */
    private static final int VARIABLE_BLOCK = 1 + Integer.BYTES + Long.BYTES;
    /** 'M', the address, and the length. */
    private static final int MEMORY_HEADER = 1 + Long.BYTES + Short.BYTES;

    private Tfile() {}

    /** Everything before the frames; the arguments are the stub's replies to qTStatus, qTfV and qTfP. */
    public static byte[] header(
            RegisterBlock registers, String status, List<String> variables, List<String> tracepoints) {
        StringBuilder text = new StringBuilder("R " + Integer.toHexString(registers.size()) + "\n");
        registers
                .description()
                .forEach(line -> text.append("tdesc ").append(line).append('\n'));
        text.append("status ").append(status.substring(1)).append('\n');
        variables.forEach(line -> text.append("tsv ").append(line).append('\n'));
        tracepoints.forEach(line -> text.append("tp ").append(line).append('\n'));
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.writeBytes(MAGIC);
        out.writeBytes(text.append('\n').toString().getBytes(US_ASCII));
        return out.toByteArray();
    }

    public static byte[] trailer() {
        return new byte[Integer.BYTES];
    }

    public static byte[] frame(
            Architecture architecture, int tracepoint, Frame frame, Optional<byte[]> eventText, Slide slide) {
        RegisterBlock registers = new RegisterBlock(architecture.registers());
        ByteArrayOutputStream blocks = new ByteArrayOutputStream();
        blocks.write('R');
        for (Register register : registers.registers().all()) {
            long value = frame.register(register).orElse(0);
            boolean isForUnwinding =
                    register.isProgramCounter() || architecture.calls().link().equals(Optional.of(register));
            blocks.writeBytes(RegisterBlock.bytesOf(register, isForUnwinding ? slide.undo(value) : value));
        }
        blocks.writeBytes(new byte[registers.unsuppliedBytes()]);
        frame.pieces().forEach(piece -> writeMemory(blocks, piece, slide));
        eventText.ifPresent(text -> writeBlock(
                blocks,
                InventedAddresses.EVENT_TEXT,
                ByteBuffer.wrap(Arrays.copyOf(text, Math.min(text.length + 1, Short.MAX_VALUE)))));
        frame.variables()
                .forEach((number, value) -> blocks.writeBytes(block(VARIABLE_BLOCK)
                        .put((byte) 'V')
                        .putInt(number)
                        .putLong(value)
                        .array()));
        return block(FRAME_HEADER + blocks.size())
                .putShort((short) tracepoint)
                .putInt(blocks.size())
                .put(blocks.toByteArray())
                .array();
    }

    // GDB reaches a global by name at its address in vmlinux, but through a collected pointer at its real address.
    private static void writeMemory(ByteArrayOutputStream out, Frame.Piece piece, Slide slide) {
        ByteBuffer bytes =
                piece.kind() == Frame.AddressKind.STACK ? withLinkedReturnAddresses(piece, slide) : piece.bytes();
        long linked = slide.undo(piece.address());
        writeBlock(out, linked, bytes);
        if (linked != piece.address() && piece.kind() != Frame.AddressKind.FIXED) {
            writeBlock(out, piece.address(), bytes);
        }
    }

    private static ByteBuffer withLinkedReturnAddresses(Frame.Piece stack, Slide slide) {
        ByteBuffer bytes = block(stack.length()).put(stack.bytes().duplicate()).flip();
        for (int at = 0; at + Long.BYTES <= bytes.limit(); at += Long.BYTES) {
            if (slide.isInImage(bytes.getLong(at))) {
                bytes.putLong(at, slide.undo(bytes.getLong(at)));
            }
        }
        return bytes;
    }

    private static void writeBlock(ByteArrayOutputStream out, long address, ByteBuffer bytes) {
        out.writeBytes(block(MEMORY_HEADER + bytes.limit())
                .put((byte) 'M')
                .putLong(address)
                .putShort((short) bytes.limit())
                .put(bytes.duplicate())
                .array());
    }

    private static ByteBuffer block(int size) {
        return ByteBuffer.allocate(size).order(LITTLE_ENDIAN);
    }
}
