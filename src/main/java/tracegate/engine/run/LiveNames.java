package tracegate.engine.run;

import static java.util.stream.Collectors.joining;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.engine.scope.TaskFilter;
import tracegate.plan.locate.Symbols;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.run.KnownCode;
import tracegate.result.run.WalkedStack;
import tracegate.result.values.Names;
import tracegate.target.cgroup.Owner;
import tracegate.target.kernel.UnloadedSymbols;
import tracegate.target.space.CodeSpace;

/** Looks names up in the running system, and remembers them. For one thread at a time. */
public final class LiveNames implements Names {
    private static final int MAX_REMEMBERED = 1 << 16;
    private static final String OR = " or ";

    private final CodeSpace space;
    private final UnloadedSymbols unloaded;
    private final boolean isTimeless;
    private Symbols symbols;
    private final RunStacks stacks;
    private final TaskFilter filter;
    private final Map<Long, String> addresses = new HashMap<>();
    private final Map<Long, String> lines = new HashMap<>();
    private final Map<Long, String> symbolNames = new HashMap<>();
    private final Map<Long, Boolean> missingRecords = new HashMap<>();

    private LiveNames(LiveTarget target, RunStacks stacks, boolean isTimeless) {
        this.stacks = stacks;
        this.filter = target.filter();
        this.symbols = target.symbols();
        this.space = target.space();
        this.unloaded = target.unloaded();
        this.isTimeless = isTimeless;
    }

    public static LiveNames forFrames(LiveTarget target, RunStacks stacks) {
        return new LiveNames(target, stacks, false);
    }

    /** A table's key may be from any time in the run, so an address that two modules have had gets both names. */
    public static LiveNames forTables(LiveTarget target, RunStacks stacks) {
        return new LiveNames(target, stacks, true);
    }

    /** Forgets the names of addresses if the symbols have changed, as they do when modules come or go. */
    public void use(Symbols current) {
        if (!current.equals(symbols)) {
            symbols = current;
            List.of(addresses, lines, symbolNames, missingRecords).forEach(Map::clear);
        }
    }

    /** Each frame holds its thread's name, unless that could not be read. */
    @Override
    public String ofThread(int thread) {
        return "";
    }

    public String ofAddress(long address) {
        return remembered(addresses, address, _ -> withUnloaded(address, space.describe(address)));
    }

    /** "" if no DWARF says. */
    public String lineAt(long address) {
        return remembered(
                lines,
                address,
                _ -> symbols.lineAt(address)
                        .filter(_ -> !ofAddress(address).contains(OR))
                        .orElse(""));
    }

    @Override
    public String ofSymbol(long address) {
        return remembered(
                symbolNames,
                address,
                _ -> withUnloaded(address, symbols.nameOf(address).orElse(hex(address))));
    }

    private String withUnloaded(long address, String current) {
        boolean isNamed = !current.equals(hex(address));
        List<String> earlier = isNamed && !isTimeless ? List.of() : unloaded.namesOf(address);
        return earlier.isEmpty()
                ? current
                : Stream.concat(earlier.stream(), isNamed ? Stream.of(current) : Stream.empty())
                        .distinct()
                        .collect(joining(OR));
    }

    private static String hex(long address) {
        return "0x" + Long.toHexString(address);
    }

    @Override
    public Datum.Stack ofCallers(Frame frame) {
        return CallStack.of(WalkedStack.of(frame), knownCode());
    }

    @Override
    public String ofUserSymbol(int owner, long time, long address) {
        return stacks.nameOf(owner, time, address).orElse(hex(address));
    }

    @Override
    public Datum.Stack ofStack(long number) {
        return stacks.of(number, knownCode());
    }

    private KnownCode knownCode() {
        return new KnownCode(this::ofAddress, this::lineAt, this::lacksFrameRecordAt);
    }

    public boolean lacksFrameRecordAt(long address) {
        return remembered(missingRecords, address, space::lacksFrameRecordAt);
    }

    @Override
    public Optional<Owner> ofCgroup(long id) {
        return filter.cgroups().ownerOf(id);
    }

    private static <V> V remembered(Map<Long, V> names, long key, Function<Long, V> lookUp) {
        if (names.size() >= MAX_REMEMBERED) {
            names.clear();
        }
        return names.computeIfAbsent(key, lookUp);
    }
}
