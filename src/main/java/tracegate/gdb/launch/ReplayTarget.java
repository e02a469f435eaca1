package tracegate.gdb.launch;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.engine.run.DebugFiles;
import tracegate.gdb.session.AddressSpace;
import tracegate.gdb.session.Replay;
import tracegate.gdb.session.Session;
import tracegate.output.recording.ElfLinks;
import tracegate.output.recording.IncludedFile;
import tracegate.output.recording.Origin;
import tracegate.output.recording.Recording;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.DebugFileSearch;
import tracegate.target.kernel.EventText;
import tracegate.target.kernel.ModuleFile;

/** A recording as GDB's target, with the symbols that it includes and those that the user adds. */
public final class ReplayTarget {
    /** Nothing in a symbol file may make GDB run a script, download, or open a file of the reader's. */
    private static final List<String> PRECAUTIONS = List.of(
            "set auto-load off", "set debuginfod enabled off", "set source open off", "set may-call-functions off");

    private final Recording recording;
    private final Origin origin;
    private final List<IncludedFile> included;
    private final Optional<Path> vmlinux;
    private final List<ModuleFile> modules;
    private final boolean wasToFetch;
    private final Path directory;

    /** Extracts the symbol files into the directory. */
    public ReplayTarget(Recording recording, DebugFiles given, Path directory) {
        this.recording = recording;
        this.directory = directory;
        this.origin = recording.metadata().origin();
        this.vmlinux = given.vmlinux()
                .map(this::checkedVmlinux)
                .or(() -> origin.vmlinux()
                        .flatMap(image -> given.servers().debugFile(image.buildId(), "the recorded kernel"))
                        .map(ElfFile::path));
        this.modules = modulesOf(given);
        this.wasToFetch = !given.servers().equals(DebugServers.NONE);
        this.included = recording.extractFiles(directory);
        included.forEach(file -> ElfLinks.remove(file.path()));
    }

    /** GDB commands that load the symbols. */
    List<String> commands() {
        List<String> commands = new ArrayList<>(PRECAUTIONS);
        List<Path> files = Stream.concat(vmlinux.stream(), mainFile().stream()).toList();
        if (!files.isEmpty()) {
            SymbolFiles symbols =
                    new SymbolFiles(files.getFirst(), vmlinux.isPresent(), files.subList(1, files.size()), modules);
            commands.addAll(symbols.setup());
        }
        Replay replay = replay();
        replay.symbolsOfValues().ifPresent(symbols -> {
            Path file = directory.resolve("values.elf");
            PrivateFiles.write(file, symbols);
            commands.add("add-symbol-file " + SymbolFiles.quoted(file.toString()));
        });
        if (replay.hasValuesBeyondGdb()) {
            commands.addAll(List.of("define hookpost-tdump", "monitor values", "end"));
        }
        if (!origin.inKernel()) {
            commands.add("set trust-readonly-sections on");
        }
        return commands;
    }

    /** What the user should know before relying on what GDB shows. */
    List<String> notices() {
        List<String> notices = new ArrayList<>(recording.cutNotice().stream().toList());
        if (recording.hasTables()) {
            notices.add("the recording has tables, which 'monitor tables' shows");
        }
        if (included.isEmpty()) {
            notices.add("the recording has no symbols");
        }
        if (vmlinux.isEmpty()) {
            origin.vmlinux()
                    .ifPresent(image -> notices.add(
                            "for the kernel's symbols, add --debuginfod, or --vmlinux with the file whose build id is "
                                    + image.buildId()));
        }
        lackingIn(modules)
                .forEach(module -> notices.add(
                        "for the symbols of module %s, add --debuginfod, or --module with the file whose build id is %s"
                                .formatted(module.name(), module.buildId())));
        if (wasToFetch && origin.vmlinux().isEmpty() && origin.modules().isEmpty()) {
            notices.add(
                    "--debuginfod has nothing to fetch: a replay asks only for the vmlinux and the modules that the run had");
        }
        replay().withheld()
                .forEach(text -> notices.add("tdump leaves out '" + text + "', which is unsafe or lacks symbols"));
        return notices;
    }

    /** {@code trustFormats} lets libtraceevent, which believes whatever it is given, format the events. */
    Session session(boolean trustFormats) {
        // Without the vmlinux, GDB's main file is the generated file, which already has the right addresses.
        long text = origin.vmlinux().isPresent() && vmlinux.isEmpty()
                ? mainFile()
                        .map(file ->
                                ElfFile.ofAnyArchitecture(file).firstSegment().address())
                        .orElse(0L)
                : origin.textAddress();
        List<AddressSpace.Library> libraries = included.stream()
                .skip(1)
                .map(file -> new AddressSpace.Library(file.path().toString(), false, List.of(file.address())))
                .toList();
        Optional<ElfFile> symbols = mainFile().filter(_ -> trustFormats).map(ElfFile::ofAnyArchitecture);
        EventText events = trustFormats
                ? new EventText(
                        origin.printkFormats(), address -> symbols.flatMap(file -> file.functionContaining(address)))
                : EventText.fieldsOnly();
        return replay().session(text, libraries, events);
    }

    public Optional<Path> mainFile() {
        return included.stream().findFirst().map(IncludedFile::path);
    }

    private Replay replay() {
        boolean hasSymbols = !included.isEmpty()
                && vmlinux.isPresent() == origin.vmlinux().isPresent()
                && lackingIn(modules).findAny().isEmpty()
                && ElfFile.ofAnyArchitecture(included.getLast().path()).hasDwarf();
        return new Replay(recording, hasSymbols);
    }

    private Path checkedVmlinux(Path file) {
        String wanted = origin.vmlinux()
                .orElseThrow(() -> new Failure("the recording was made without a vmlinux", "leave --vmlinux out"))
                .buildId();
        String found = Origin.buildIdOf(file);
        if (!found.equals(wanted)) {
            throw new Failure(
                    file + " is not the recorded kernel: its build id is " + found + ", the kernel's is " + wanted,
                    "use the vmlinux of Linux " + origin.release());
        }
        return file;
    }

    private List<ModuleFile> modulesOf(DebugFiles given) {
        DebugFileSearch search = DebugFileSearch.running(given.servers());
        List<ModuleFile> named = given.modules().stream()
                .map(search::namedModule)
                .map(this::placedModule)
                .toList();
        Stream<ModuleFile> fetched = lackingIn(named)
                .flatMap(module -> given.servers().debugFile(module.buildId(), "a recorded module").stream())
                .map(file -> placedModule(file.path()));
        return Stream.concat(named.stream(), fetched).toList();
    }

    private Stream<Origin.PlacedModule> lackingIn(List<ModuleFile> files) {
        return origin.modules().stream()
                .filter(module -> files.stream().noneMatch(file -> file.name().equals(module.name())));
    }

    private ModuleFile placedModule(Path file) {
        String found = Origin.buildIdOf(file);
        Origin.PlacedModule module = origin.modules().stream()
                .filter(candidate -> candidate.buildId().equals(found))
                .findFirst()
                .orElseThrow(() -> new Failure(
                        file + ", with build id " + found + ", is not a module of the recording",
                        "give a file that 'tracegate trace' was given with --module"));
        // The names go into a GDB command, so only those that the user's own file has are used.
        ElfFile elf = ElfFile.ofAnyArchitecture(file);
        return new ModuleFile(
                module.name(),
                file,
                module.sections().stream()
                        .filter(section -> elf.section(section.name()).isPresent())
                        .toList());
    }
}
