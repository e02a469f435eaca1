package tracegate.cli.trace;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.engine.run.LiveTarget;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.output.recording.FilePieces;
import tracegate.output.recording.IncludedFile;
import tracegate.output.recording.Origin;
import tracegate.plan.request.Scope;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.Cpus;
import tracegate.platform.linux.Node;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.ThreadState;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Messages;
import tracegate.result.run.ProbeInfo;
import tracegate.target.cgroup.NamedOwners;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.PerCpuArea;
import tracegate.target.kernel.StandIns;
import tracegate.target.process.ProcessImage;
import tracegate.target.space.ProcessSpace;

/** Describes the running system for a recording. {@code forGdb} is empty if the recording is only read as it is written. */
record LiveOrigin(LiveTarget target, Optional<SymbolFiles> forGdb, List<ProbeInfo> probes, boolean inKernel) {
    Origin origin() {
        boolean hasEvents = probes.stream().anyMatch(probe -> probe.event().isPresent());
        return new Origin(
                HOST,
                Node.name(),
                System.getProperty("os.version", ""),
                Cpus.possible(),
                WallClock.offset(),
                inKernel,
                target.space().textAddress(),
                forGdb.filter(SymbolFiles::isVmlinux).map(this::kernelImage),
                forGdb.stream()
                        .flatMap(symbols -> symbols.modules().stream())
                        .map(module -> new Origin.PlacedModule(
                                module.name(), Origin.buildIdOf(module.path()), module.sections()))
                        .toList(),
                hasEvents && forGdb.isPresent() ? target.host().kernel().printkFormats() : "");
    }

    /** The threads in scope, if the run has an event that LTTng's tools could relate to threads. A command has no thread yet. */
    List<ThreadState> threads() {
        if (probes.stream().noneMatch(probe -> StandIns.isEvent(probe.address()))) {
            return List.of();
        }
        List<Integer> processes = switch (target.choice().scope()) {
            case Scope.Everything _ -> ThreadState.everyProcess();
            case Scope.Processes(List<Integer> ids) ->
                ids.stream().map(ProcessStatus::processOf).toList();
            case Scope.Families(List<Integer> ids) ->
                ids.stream()
                        .map(ProcessStatus::processOf)
                        .flatMap(ProcessStatus::familyOf)
                        .toList();
            case Scope.Cgroup(Path directory) -> Cgroups.membersOf(directory);
            case Scope.Named(NamedOwners names) -> names.members();
            case Scope.Children _ -> List.of();
        };
        return processes.stream().distinct().flatMap(ThreadState::ofProcess).toList();
    }

    /** The generated symbols; or a process's program, and those of its libraries that have a probe. */
    List<IncludedFile> files() {
        return forGdb.map(this::filesOf).orElse(List.of());
    }

    private List<IncludedFile> filesOf(SymbolFiles symbols) {
        List<IncludedFile> files = new ArrayList<>();
        files.add(new IncludedFile(symbols.isVmlinux() ? symbols.others().getFirst() : symbols.main(), 0));
        for (ProcessImage.Library library : target.space() instanceof ProcessSpace process
                ? process.currentImage().libraries()
                : List.<ProcessImage.Library>of()) {
            IncludedFile file = new IncludedFile(library.path(), library.address());
            if (files.size() < FilePieces.MAX_FILES && hasProbe(file)) {
                files.add(file);
            }
        }
        if (files.stream().mapToLong(file -> file.path().toFile().length()).sum() > FilePieces.MAX_BYTES) {
            Messages.note("the symbols are too large for the recording; replay it with GDB's 'symbol-file'");
            return List.of();
        }
        return files;
    }

    private boolean hasProbe(IncludedFile library) {
        ElfFile file = ElfFile.open(library.path());
        ElfFile.Segment last = file.segments().getLast();
        long size = last.address() + last.memorySize() - file.firstSegment().address();
        return probes.stream().anyMatch(probe -> Long.compareUnsigned(probe.address() - library.address(), size) < 0);
    }

    private Origin.KernelImage kernelImage(SymbolFiles symbols) {
        Kernel kernel = target.host().kernel();
        long slide = kernel.textAddress()
                - ElfFile.open(symbols.main()).firstSegment().address();
        PerCpuArea area = kernel.perCpu();
        return new Origin.KernelImage(Origin.buildIdOf(symbols.main()), slide, area.linkedStart(), area.size());
    }
}
