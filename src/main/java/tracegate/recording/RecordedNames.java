package tracegate.recording;

import java.util.HashMap;
import java.util.Map;
import tracegate.frames.Frame;
import tracegate.run.CallStack;
import tracegate.values.Datum;
import tracegate.values.Names;

/** Names of threads and addresses, and source lines. Each precedes, in the file, the first frame that needs it. */
public final class RecordedNames implements Names {
    private static final String SHORT_TEXT = "(?s).{0,2048}";

    final Map<Integer, String> threads = new HashMap<>();
    final Map<Long, String> addresses = new HashMap<>();
    final Map<Long, String> lines = new HashMap<>();
    final Map<Long, String> symbols = new HashMap<>();

    @Override
    public String ofThread(int thread) {
        return threads.getOrDefault(thread, "");
    }

    public String ofAddress(long address) {
        String name = addresses.get(address);
        return name != null ? name : "0x" + Long.toHexString(address);
    }

    @Override
    public String ofSymbol(long address) {
        return symbols.getOrDefault(address, "0x" + Long.toHexString(address));
    }

    @Override
    public Datum.Stack ofCallers(Frame frame) {
        return CallStack.withLines(frame, this::ofAddress, address -> lines.getOrDefault(address, ""));
    }

    void writeTo(BlockWriter blocks) {
        if (threads.size() + addresses.size() > 0) {
            Packer out = new Packer();
            blocks.write(
                    BlockHeader.NAMES,
                    out.map(threads, thread -> out.number(thread), out::text).map(addresses, out::number, out::text));
        }
        if (lines.size() + symbols.size() > 0) {
            Packer out = new Packer();
            blocks.write(
                    BlockHeader.SOURCES, out.map(lines, out::number, out::text).map(symbols, out::number, out::text));
        }
    }

    void read(Unpacker in) {
        threads.putAll(in.map(() -> (int) in.number(), () -> in.text(SHORT_TEXT)));
        addresses.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
    }

    void readSources(Unpacker in) {
        lines.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
        symbols.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
    }
}
