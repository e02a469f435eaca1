package tracegate.output.recording;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.values.Names;
import tracegate.target.unwind.StackEntry;

/** Names of threads and addresses, and source lines. Each precedes, in the file, the first frame that needs it. */
public final class RecordedNames implements Names {
    static final String SHORT_TEXT = "(?s).{0,2048}";
    static final int MAX_CALLERS = 8192;

    record InProcess(int process, long address) {}

    final Map<Integer, String> threads = new HashMap<>();
    final Map<Long, String> addresses = new HashMap<>();
    final Map<Long, String> lines = new HashMap<>();
    final Map<Long, String> symbols = new HashMap<>();
    final Map<InProcess, String> userSymbols = new HashMap<>();
    final Map<Long, Datum.Stack> stacks = new HashMap<>();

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
    public Datum.Stack ofStack(long number) {
        return stacks.getOrDefault(number, new Datum.Stack(List.of()));
    }

    int size() {
        return threads.size() + addresses.size() + symbols.size() + userSymbols.size() + stacks.size();
    }

    void writeTo(Blocks blocks) {
        if (!stacks.isEmpty()) {
            Packer out = new Packer();
            blocks.write(
                    BlockHeader.STACKS, out.map(stacks, out::number, stack -> DatumCodec.writeEntries(out, stack)));
        }
        if (!userSymbols.isEmpty()) {
            Packer out = new Packer();
            out.map(userSymbols, at -> out.number(at.process()).number(at.address()), out::text);
            // Stacks came next before version 4.
            blocks.write(BlockHeader.USER_NAMES, out.number(0));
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
        stacks.putAll(in.map(
                in::number,
                () -> new Datum.Stack(in.list(
                        MAX_CALLERS, () -> new StackEntry(in.text(SHORT_TEXT), "", StackEntry.Owner.PROGRAM)))));
    }

    void readStacks(Unpacker in) {
        stacks.putAll(in.map(in::number, () -> DatumCodec.readEntries(in)));
    }

    void readSources(Unpacker in) {
        lines.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
        symbols.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
    }
}
