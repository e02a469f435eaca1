package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SideBand;
import tracegate.target.debuginfo.DebugServers;

/** Names the user stacks of the processes in a scope, also after they have ended. It is made before the run starts. */
public final class UserStacks implements AutoCloseable {
    /** More than a copy of the stack can hold. It stops unwinding rules that lead in a circle. */
    private static final int MAX_FRAMES = 2048;

    private final Gaps gaps = new Gaps();
    private final MappedFiles files = new MappedFiles();
    private final Processes processes = new Processes(files, gaps);
    private final CodePlaces places;

    /** The servers supply the debug files that have been fetched already. */
    private UserStacks(DebugServers servers) {
        places = new CodePlaces(files, gaps, servers);
    }

    public static UserStacks ofEveryProcess(DebugServers servers) {
        return following(servers, processes -> {
            processes.follow(SideBand::followEverything);
            ProcessHandle.allProcesses().forEach(process -> processes.read((int) process.pid()));
        });
    }

    /** With the processes that they start from now on. */
    public static UserStacks ofProcesses(List<Integer> pids, DebugServers servers) {
        return following(
                servers,
                processes -> pids.stream()
                        .flatMap(pid -> ProcessStatus.of(pid).stream())
                        .forEach(process -> {
                            processes.follow(band -> process.threads().forEach(band::followThread));
                            processes.read(process.process());
                        }));
    }

    /** With the groups below it. */
    public static UserStacks ofCgroup(Path directory, DebugServers servers) {
        UserStacks stacks = new UserStacks(servers);
        stacks.followCgroup(directory);
        return stacks;
    }

    /** Also for a cgroup that has been made anew under the same path. */
    public synchronized void followCgroup(Path directory) {
        processes.follow(band -> band.followCgroup(directory));
        Cgroups.membersOf(directory).forEach(processes::read);
    }

    /** For the processes that the calling thread starts from now on, and their descendants. */
    public static UserStacks ofChildren(DebugServers servers) {
        return following(servers, processes -> {
            processes.follow(band -> band.followThread(SideBand.THIS_THREAD));
            // A child runs this process's code until its exec.
            processes.read((int) ProcessHandle.current().pid());
        });
    }

    private static UserStacks following(DebugServers servers, Consumer<Processes> start) {
        UserStacks stacks = new UserStacks(servers);
        start.accept(stacks.processes);
        return stacks;
    }

    /** Innermost first, and ending in "[truncated]" unless it reaches the outermost frame. None for a kernel thread. */
    public synchronized List<String> namesOf(UserSample sample) {
        if (sample.registers().getOrDefault(HOST.registers().programCounter(), 0L) == 0) {
            return List.of();
        }
        Processes.View code = processes.at(sample.process(), sample.time());
        List<String> names = new ArrayList<>();
        for (CallRegisters frame = CallRegisters.innermost(sample); frame.pc() != CallRegisters.NO_CALLER; ) {
            Optional<CodePlace> place = names.size() < MAX_FRAMES ? placeOf(frame, code) : Optional.empty();
            if (place.isEmpty()) {
                if (names.isEmpty()) {
                    names.add(UnnamedFrames.UNKNOWN);
                }
                names.add(UnnamedFrames.TRUNCATED);
                break;
            }
            names.add(place.get().entry());
            frame = place.get().rule().callerOf(frame);
        }
        return names;
    }

    /** Empty unless the address is in code. */
    public synchronized Optional<String> nameOf(int process, long time, long address) {
        return processes
                .at(process, time)
                .regionAt(address)
                .flatMap(region -> places.at(region, address, true))
                .map(CodePlace::entry);
    }

    private Optional<CodePlace> placeOf(CallRegisters frame, Processes.View code) {
        return frame.pc() == CallRegisters.UNKNOWN
                ? Optional.empty()
                : code.regionAt(frame.pc()).flatMap(region -> places.at(region, frame.pc(), frame.isInterrupted()));
    }

    /** Why some stacks may be short or unnamed, in sentences for the user. */
    public List<String> gaps() {
        return gaps.sentences();
    }

    /** Makes "main" of "main+0x12", and leaves an entry that has only a file's name and an offset as it is. */
    public static String withoutOffset(String entry) {
        return UnnamedFrames.withoutOffset(entry);
    }

    @Override
    public synchronized void close() {
        processes.close();
        places.close();
        files.close();
    }
}
