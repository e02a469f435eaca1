package tracegate.output.recording;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Supplier;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.run.KnownCode;
import tracegate.result.run.WalkedStack;
import tracegate.result.values.Names;
import tracegate.target.cgroup.Owner;
import tracegate.target.unwind.StackEntry;

/** Names of threads, addresses and cgroups, and source lines. Each precedes, in the file, the first frame that needs it. */
public final class RecordedNames implements Names {
    static final String SHORT_TEXT = "(?s).{0,2048}";
    private static final String PATH = "(?s).{0,4096}";
    static final int MAX_CALLERS = 8192;

    record InProcess(int process, long address) {}

    final SequencedMap<Integer, String> threads = new LinkedHashMap<>();
    final SequencedMap<Long, String> addresses = new LinkedHashMap<>();
    final SequencedMap<Long, String> lines = new LinkedHashMap<>();
    final SequencedMap<Long, String> symbols = new LinkedHashMap<>();
    final SequencedMap<InProcess, String> userSymbols = new LinkedHashMap<>();
    final SequencedMap<Long, Datum.Stack> stacks = new LinkedHashMap<>();
    final SequencedMap<Long, Owner> cgroups = new LinkedHashMap<>();
    final SequencedMap<Long, Boolean> missingRecords = new LinkedHashMap<>();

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
        return CallStack.of(
                WalkedStack.of(frame),
                new KnownCode(this::ofAddress, address -> lines.getOrDefault(address, ""), this::lacksFrameRecordAt));
    }

    public boolean lacksFrameRecordAt(long address) {
        return missingRecords.getOrDefault(address, false);
    }

    @Override
    public String ofUserSymbol(int process, long time, long address) {
        return userSymbols.getOrDefault(new InProcess(process, address), "0x" + Long.toHexString(address));
    }

    @Override
    public Datum.Stack ofStack(long number) {
        return stacks.getOrDefault(number, new Datum.Stack(List.of()));
    }

    @Override
    public Optional<Owner> ofCgroup(long id) {
        return Optional.ofNullable(cgroups.get(id));
    }

    int size() {
        return threads.size() + addresses.size() + symbols.size() + userSymbols.size() + stacks.size() + cgroups.size();
    }

    /** For a stream, whose writer sends a name again rather than remember more than {@code most}. */
    void keepNewest(int most) {
        for (SequencedMap<?, ?> names :
                List.of(threads, addresses, lines, symbols, userSymbols, stacks, cgroups, missingRecords)) {
            while (names.size() > most) {
                names.pollFirstEntry();
            }
        }
    }

    private static <K, V> void renew(SequencedMap<K, V> names, Map<K, V> more) {
        more.forEach(names::putLast);
    }

    void writeTo(Blocks blocks) {
        if (!cgroups.isEmpty()) {
            Packer out = new Packer();
            blocks.write(
                    BlockHeader.CGROUPS,
                    out.map(
                            cgroups,
                            out::number,
                            owner -> out.text(owner.path())
                                    .text(owner.unit())
                                    .text(owner.container())
                                    .text(owner.containerId())
                                    .text(owner.pod())));
        }
        if (!missingRecords.isEmpty()) {
            Packer out = new Packer();
            blocks.write(BlockHeader.FRAME_RECORDS, out.map(missingRecords, out::number, out::flag));
        }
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

    /** Takes a block in if it is one of names. */
    void take(int kind, Supplier<Unpacker> payload) {
        switch (kind) {
            case BlockHeader.NAMES -> read(payload.get());
            case BlockHeader.SOURCES -> readSources(payload.get());
            case BlockHeader.USER_NAMES -> readUserNames(payload.get());
            case BlockHeader.STACKS -> readStacks(payload.get());
            case BlockHeader.CGROUPS -> readCgroups(payload.get());
            case BlockHeader.FRAME_RECORDS -> readMissingRecords(payload.get());
            default -> {}
        }
    }

    private void readMissingRecords(Unpacker in) {
        renew(missingRecords, in.map(in::number, in::flag));
    }

    private void readCgroups(Unpacker in) {
        renew(
                cgroups,
                in.map(
                        in::number,
                        () -> new Owner(
                                in.text(PATH),
                                in.text(SHORT_TEXT),
                                in.text(SHORT_TEXT),
                                in.text(SHORT_TEXT),
                                in.text(SHORT_TEXT))));
    }

    private void read(Unpacker in) {
        renew(threads, in.map(() -> (int) in.number(), () -> in.text(SHORT_TEXT)));
        renew(addresses, in.map(in::number, () -> in.text(SHORT_TEXT)));
    }

    private void readUserNames(Unpacker in) {
        renew(userSymbols, in.map(() -> new InProcess((int) in.number(), in.number()), () -> in.text(SHORT_TEXT)));
        renew(
                stacks,
                in.map(
                        in::number,
                        () -> new Datum.Stack(in.list(
                                MAX_CALLERS,
                                () -> new StackEntry(in.text(SHORT_TEXT), "", StackEntry.Owner.PROGRAM)))));
    }

    private void readStacks(Unpacker in) {
        renew(stacks, in.map(in::number, () -> DatumCodec.readEntries(in)));
    }

    private void readSources(Unpacker in) {
        renew(lines, in.map(in::number, () -> in.text(SHORT_TEXT)));
        renew(symbols, in.map(in::number, () -> in.text(SHORT_TEXT)));
    }
}
