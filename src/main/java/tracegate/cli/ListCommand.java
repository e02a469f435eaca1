package tracegate.cli;

import static java.util.stream.Collectors.joining;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.compiler.lang.syntax.Span;
import tracegate.engine.host.Host;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.BpftracePlace;
import tracegate.plan.ObjectSites;
import tracegate.plan.ProgramFiles;
import tracegate.plan.TracedCode;
import tracegate.plan.locate.KernelTypes;
import tracegate.plan.request.Place;
import tracegate.plan.request.Sampling;
import tracegate.plan.request.Scope;
import tracegate.plan.request.Where;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelFunction;
import tracegate.target.types.TypeListing;

@Command(
        name = "list",
        description = "List the events and functions that can be traced.",
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate list 'sched:*'",
            "  tracegate list -v sched:sched_switch",
            "  tracegate list '/usr/bin/bash:rl_*'",
            "  tracegate list 'any:struct bio'",
            "  tracegate list --type 'struct file'"
        })
final class ListCommand implements Runnable {
    @Parameters(
            paramLabel = "GLOB",
            arity = "0..1",
            description =
                    "Such as 'sched:*', 'vfs_{read,write}' or './a.out:*'. An event matches with or without its system.")
    String pattern = "*";

    @Option(
            names = {"-v", "--verbose"},
            description = "Add arguments, record fields and call sites.")
    boolean verbose;

    @Option(names = "--type", paramLabel = "NAME", description = "Show the layout of this type of the kernel instead.")
    @Nullable
    String type;

    @Override
    public void run() {

        StringBuilder text = new StringBuilder();
        try (LiveTarget target = new LiveTarget(new TargetOptions().choice(), LiveTarget.ModuleDwarf.NAMED)) {
            Host host = target.host();
            if (type != null) {
                text.append(TypeListing.of(type.strip(), new KernelTypes(host.kernel()).named(type)));
            } else if (pattern.startsWith("any:") && Place.of(pattern) instanceof Place.Any any) {
                new ObjectSites(any, new TracedCode(target.space(), target.symbols()))
                        .titles()
                        .forEach(title -> text.append(title).append('\n'));
            } else {
                describeMatches(host, text);
            }
        }
        if (text.isEmpty()) {
            throw BpftracePlace.refusal(pattern, false)
                    .orElseGet(() -> Span.of(pattern)
                            .error("no event or function matches '" + pattern + "'", "widen the pattern with *"));
        }
        System.out.print(Text.printable(text.toString()));
    }

    private void describeMatches(Host host, StringBuilder text) {
        String wanted = pattern.replaceFirst(Where.RETURN + "$", "");

        if (!wanted.startsWith(Sampling.PREFIX) && Place.of(wanted) instanceof Place.InFile place) {
            Optional<TracedCode> file = new ProgramFiles(host::kernel, DebugServers.NONE, Messages::note)
                    .codeOf(place, new Scope.Everything());
            if (file.isPresent()) {
                Where where = new Where(place, false);
                file.get()
                        .symbols()
                        .namesMatching(new Glob(place.within().text()))
                        .forEach(name -> text.append(where.titled(place.within(), name) + "\n"));
                return;
            }
        }
        Glob glob = new Glob(wanted);
        Kernel kernel = host.kernel();
        kernel.events().stream()
                .filter(event -> Stream.of(event.id(), event.name(), event.functionName())
                        .anyMatch(glob::matches))
                .forEach(event -> describe(event, kernel, text));
        // Reading the functions takes a while, and as in trace, module:function is for names that no event has.
        if (!wanted.contains(":") || text.isEmpty()) {
            kernel.functions().stream()
                    .filter(function -> FunctionTable.matches(function.symbol(), glob))
                    .sorted(Comparator.comparing(function -> function.symbol().name()))
                    .forEach(function -> describe(function, text));
        }
    }

    private void describe(Event event, Kernel kernel, StringBuilder text) {
        text.append(event.id()).append('\n');
        if (!verbose) {
            return;
        }
        text.append("    in GDB  ")
                .append(event.functionName())
                .append(parameters(event.arguments()))
                .append('\n');
        if (!event.system().equals(Event.RAW_SYSTEM)) {
            kernel.format(event).fields().stream()
                    .filter(field -> !field.isCommon())
                    .forEach(field ->
                            text.append("    field   " + field.type() + " " + field.name() + suffix(field) + "\n"));
        }
        kernel.callSites().stream()
                .filter(site -> site.event().address() == event.address())
                .forEach(site -> text.append("    site    %s at 0x%x\n".formatted(site.id(), site.address())));
    }

    private void describe(KernelFunction function, StringBuilder text) {
        Symbol symbol = function.symbol();
        text.append(symbol.name());
        if (verbose) {
            text.append(function.btfId().isPresent() ? parameters(function.arguments()) : "")
                    .append(" at 0x")
                    .append(Long.toHexString(symbol.address()));
        }
        text.append(symbol.module().isEmpty() ? "" : " [" + symbol.module() + "]")
                .append('\n');
    }

    private static String suffix(EventFormat.Field field) {
        return switch (field.storage()) {
            case SCALAR -> "";
            case ARRAY -> "[" + field.arrayLength() + "]";
            case DATA_LOC, REL_LOC -> "[]";
        };
    }

    private static String parameters(List<Argument> arguments) {
        return arguments.stream().map(Argument::declaration).collect(joining(", ", "(", ")"));
    }
}
