package tracegate.output.recording;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.values.Names;

/** Names of threads and addresses, and source lines. Each precedes, in the file, the first frame that needs it. */
public final class RecordedNames implements Names {
    static final String SHORT_TEXT = "(?s).{0,2048}";
    static final int MAX_CALLERS = 1024;

    record InProcess(int process, long address) {}

    final Map<Integer, String> threads = new HashMap<>();
    final Map<Long, String> addresses = new HashMap<>();
    final Map<Long, String> lines = new HashMap<>();
    final Map<Long, String> symbols = new HashMap<>();
    final Map<InProcess, String> userSymbols = new HashMap<>();
    final Map<Long, List<String>> userStacks = new HashMap<>();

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

    @Override
    public String ofUserSymbol(int process, long time, long address) {
        return userSymbols.getOrDefault(new InProcess(process, address), "0x" + Long.toHexString(address));
    }

    @Override
    public List<String> ofUserStack(long number) {
        return userStacks.getOrDefault(number, List.of());
    }

    int size() {
        return threads.size() + addresses.size() + symbols.size() + userSymbols.size() + userStacks.size();
    }

    void writeTo(Blocks blocks) {
        if (userSymbols.size() + userStacks.size() > 0) {
            Packer out = new Packer();
            out.map(userSymbols, at -> out.number(at.process()).number(at.address()), out::text);
            blocks.write(
                    BlockHeader.USER_NAMES, out.map(userStacks, out::number, callers -> out.list(callers, out::text)));
        }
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

    void readUserNames(Unpacker in) {
        userSymbols.putAll(in.map(() -> new InProcess((int) in.number(), in.number()), () -> in.text(SHORT_TEXT)));
        userStacks.putAll(in.map(in::number, () -> in.list(MAX_CALLERS, () -> in.text(SHORT_TEXT))));
    }

    void readSources(Unpacker in) {
        lines.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
        symbols.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
    }
}
