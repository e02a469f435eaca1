package tracegate.target.unwind;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SideBand;
import tracegate.target.debuginfo.DebugServers;

/** Names the user stacks of the processes in a scope, also after they have ended. It follows them from before the run starts. */
public final class UserStacks implements AutoCloseable {
    /** More than a copy of the stack can hold. It stops unwinding rules that lead in a circle. */
    private static final int MAX_FRAMES = 4096;

    private static final String PYTHONS_LOOP = "_PyEval_EvalFrameDefault";

    private final Gaps gaps = new Gaps();
    private final MappedFiles files = new MappedFiles();
    private final PerfMaps perfMaps = new PerfMaps(gaps);
    private final Processes processes = new Processes(files, perfMaps, gaps);
    private final CodePlaces places;
    private boolean hasPythonsLoop;
    private boolean hasPythonsFunctions;

    /** No process is followed yet. The servers supply the debug files that have been fetched already. */
    public UserStacks(DebugServers servers) {
        places = new CodePlaces(files, gaps, servers);
    }

    /** The listener hears of a file each time that a process is seen to map it, on any thread. */
    public void tellOfFiles(Consumer<MappedFile> listener) {
        processes.tellOfFiles(listener);
    }

    public UserStacks followEveryProcess() {
        processes.follow(SideBand::followEverything);
        ProcessHandle.allProcesses().forEach(process -> processes.read((int) process.pid()));
        return this;
    }

    /** With the processes that they start from now on. */
    public UserStacks followProcesses(List<Integer> pids) {
        pids.stream().flatMap(pid -> ProcessStatus.of(pid).stream()).forEach(process -> {
            processes.follow(band -> process.threads().forEach(band::followThread));
            processes.read(process.process());
        });
        return this;
    }

    /** With the groups below them, and in place of those that were followed before. */
    public UserStacks followCgroups(List<Path> directories) {
        places.lookInto(directories);
        List<Path> added = new ArrayList<>();
        processes.follow(band -> band.followCgroups(directories, added::add));
        added.stream()
                .flatMap(directory -> Cgroups.membersOf(directory).stream())
                .forEach(processes::read);
        return this;
    }

    /** For the processes that the calling thread starts from now on, and their descendants. */
    public UserStacks followChildren() {
        processes.follow(band -> band.followThread(SideBand.THIS_THREAD));
        // A child runs this process's code until its exec.
        processes.read((int) ProcessHandle.current().pid());
        return this;
    }

    /** The files that a program is going to map when it starts, as far as they can be foreseen. */
    public List<MappedFile> filesOf(Path program) {
        return StartUpFiles.of(program).stream()
                .flatMap(mapping -> Stream.ofNullable(
                        files.regionOf((int) ProcessHandle.current().pid(), mapping, MonotonicClock.nanos())
                                .file()))
                .toList();
    }

    public Optional<MappedFile> fileAt(int process, long time, long address) {
        return processes.at(process, time).regionAt(address).map(Region::file);
    }

    /** For the caller to close. Empty if the file as it was mapped is no longer to be had. */
    public Optional<HeldFile> open(MappedFile file) {
        return files.open(file);
    }

    public synchronized UserStack stackOf(Unwound unwound) {
        Builder stack = new Builder();
        boolean isWhole = unwound.frames().stream().allMatch(stack::add)
                && unwound.rest().map(sample -> unwind(sample, stack)).orElse(unwound.isComplete());
        if (!isWhole) {
            stack.entries.addAll(
                    stack.entries.isEmpty()
                            ? List.of(StackEntry.UNKNOWN, StackEntry.TRUNCATED)
                            : List.of(StackEntry.TRUNCATED));
        }
        if (stack.entries.stream().anyMatch(entry -> entry.name().startsWith(PYTHONS_LOOP))) {
            hasPythonsLoop = true;
            hasPythonsFunctions |= !stack.generated.isEmpty();
        }
        if (stack.generated.isEmpty()) {
            return new UserStack(stack.entries, List.of(), Optional.empty(), Runtimes.UNKNOWN, gaps);
        }
        Runtimes runtime =
                Runtimes.among(processes.at(unwound.process(), unwound.time()).fileNames());
        return new UserStack(
                stack.entries, stack.generated, perfMaps.of(unwound.process(), unwound.user()), runtime, gaps);
    }

    private final class Builder {
        final List<StackEntry> entries = new ArrayList<>();
        final List<Unwound.Generated> generated = new ArrayList<>();

        /** False if the frame is no place that a call returns to, and so comes from a wrong guess. */
        boolean add(Unwound.Step frame) {
            return switch (frame) {
                case Unwound.Generated code -> entries.add(StackEntry.ANONYMOUS) && generated.add(code);
                case Unwound.InFile(MappedFile file, long offset, boolean isReturn) ->
                    places.at(file, offset, !isReturn)
                            .filter(place -> !place.isGenerated())
                            .map(place -> entries.addAll(place.entries()))
                            .isPresent();
            };
        }
    }

    /** Whether unwinding the copy reaches the outermost frame. */
    private boolean unwind(UserSample sample, Builder stack) {
        Processes.View code = processes.at(sample.process(), sample.time());
        CallRegisters frame = CallRegisters.innermost(sample);
        for (int depth = 0; frame.pc() != CallRegisters.NO_CALLER; depth++) {
            CodePlace place = depth < MAX_FRAMES ? placeOf(frame, code).orElse(null) : null;
            if (place == null) {
                return false;
            }
            if (place.isGenerated()) {
                stack.generated.add(new Unwound.Generated(frame.pc(), !frame.isInterrupted()));
            }
            stack.entries.addAll(place.entries());
            frame = (place.isGenerated() && isInPythonsTrampoline(frame, code)
                            ? Rule.afterPushing(Long.BYTES)
                            : place.rule())
                    .callerOf(frame);
        }
        return true;
    }

    /** The trampoline that stands for a function of Python pushes one word, and in most builds keeps no frame pointer. */
    private static boolean isInPythonsTrampoline(CallRegisters frame, Processes.View code) {
        return !frame.isInterrupted()
                && frame.get(CallRegisters.FP) != frame.get(CallRegisters.SP)
                && Runtimes.among(code.fileNames()) == Runtimes.PYTHON;
    }

    /** Empty unless the address is in code. */
    public synchronized Optional<String> nameOf(int process, long time, long address) {
        return processes
                .at(process, time)
                .regionAt(address)
                .flatMap(region -> places.at(region, address, true))
                .map(place -> place.entries().getLast().name());
    }

    private Optional<CodePlace> placeOf(CallRegisters frame, Processes.View code) {
        return frame.pc() == CallRegisters.UNKNOWN
                ? Optional.empty()
                : code.regionAt(frame.pc()).flatMap(region -> places.at(region, frame.pc(), frame.isInterrupted()));
    }

    /** Why some stacks may be short or unnamed, in sentences for the user. */
    public synchronized List<String> gaps() {
        List<String> sentences = gaps.sentences();
        if (hasPythonsLoop && !hasPythonsFunctions) {
            sentences.add("user stacks show Python's interpreter; for its functions, " + Runtimes.PYTHON.remedy());
        }
        return sentences;
    }

    @Override
    public synchronized void close() {
        processes.close();
        places.close();
        perfMaps.close();
        files.close();
    }
}
