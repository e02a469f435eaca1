package tracegate.engine.run;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import tracegate.plan.locate.Symbols;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.values.Datum;
import tracegate.result.values.Names;
import tracegate.target.space.CodeSpace;
import tracegate.target.unwind.UserSample;
import tracegate.target.unwind.UserStacks;

/** Looks names up in the running system, and remembers them. For one thread at a time. */
public final class LiveNames implements Names {
    private static final int MAX_REMEMBERED = 1 << 16;

    private final CodeSpace space;
    private final Symbols symbols;
    private final OptionalInt process;
    private final String processName;
    private final Optional<UserStacks> stacks;
    private final Map<List<String>, Long> stackNumbers = new HashMap<>();
    private final Map<Long, List<String>> userStacks = new HashMap<>();
    private long lastStackNumber;
    private final Map<Integer, String> threads = new HashMap<>();
    private final Map<Long, String> addresses = new HashMap<>();
    private final Map<Long, String> lines = new HashMap<>();
    private final Map<Long, String> symbolNames = new HashMap<>();

    /** {@code process} is the one whose own code is traced. Frames from the kernel hold their thread's name. */
    public LiveNames(CodeSpace space, Symbols symbols, OptionalInt process, Optional<UserStacks> stacks) {
        this.stacks = stacks;
        this.symbols = symbols;
        this.space = space;
        this.process = process;
        this.processName = process.isPresent() ? nameInProc(process.getAsInt()).orElse("") : "";
    }

    /** A thread that has already exited gets its process's name. */
    @Override
    public String ofThread(int thread) {
        return remembered(threads, thread, _ -> nameInProc(thread).orElse(processName));
    }

    public String ofAddress(long address) {
        return remembered(addresses, address, space::describe);
    }

    /** "" if no DWARF says. */
    public String lineAt(long address) {
        return remembered(lines, address, _ -> symbols.lineAt(address).orElse(""));
    }

    @Override
    public String ofSymbol(long address) {
        return remembered(symbolNames, address, _ -> symbols.nameOf(address).orElse("0x" + Long.toHexString(address)));
    }

    @Override
    public Datum.Stack ofCallers(Frame frame) {
        return CallStack.withLines(frame, this::ofAddress, this::lineAt);
    }

    @Override
    public String ofUserSymbol(int owner, long time, long address) {
        return stacks.flatMap(known -> known.nameOf(owner, time, address)).orElse("0x" + Long.toHexString(address));
    }

    @Override
    public List<String> ofUserStack(long number) {
        return userStacks.getOrDefault(number, List.of());
    }

    /** Unwinds the stack, and gives the number that its names go by until {@link #forgetOldStacks}. */
    long numberOf(UserSample sample) {
        return stackNumbers.computeIfAbsent(
                stacks.map(known -> known.namesOf(sample)).orElse(List.of()), callers -> {
                    userStacks.put(++lastStackNumber, callers);
                    return lastStackNumber;
                });
    }

    void forgetOldStacks() {
        if (userStacks.size() >= MAX_REMEMBERED) {
            userStacks.clear();
            stackNumbers.clear();
        }
    }

    private Optional<String> nameInProc(int thread) {
        if (process.isEmpty()) {
            return Optional.empty();
        }
        try {
            Path file = Path.of("/proc/" + process.getAsInt() + "/task/" + thread + "/comm");
            return Optional.of(Files.readString(file, ISO_8859_1).replaceFirst("\n\\z", ""));
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    private static <K> String remembered(Map<K, String> names, K key, Function<K, String> lookUp) {
        if (names.size() >= MAX_REMEMBERED) {
            names.clear();
        }
        return names.computeIfAbsent(key, lookUp);
    }
}
