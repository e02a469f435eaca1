package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.backend.Script;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.plan.locate.Location;
import tracegate.plan.locate.Locator;
import tracegate.plan.locate.Symbols;
import tracegate.plan.request.Place;
import tracegate.target.kernel.StoredKernel;

/** Compiles one expression at a place of a stored kernel, in a JVM of its own, and prints its peak memory in kB. */
public final class CompileWithDwarf {
    private CompileWithDwarf() {}

    /** VMLINUX ROOT WHERE, and then a condition or "", and an expression to collect. */
    public static void main(String[] arguments) throws IOException {
        Symbols symbols = StoredKernel.open(Path.of(arguments[0]), Path.of(arguments[1]));
        Locator locator = new Locator(symbols, _ -> List.of(), _ -> Optional.empty());
        Place place = Place.of(arguments[2]);
        for (Location location : place instanceof Place.InFile file && file.otherwise() instanceof Place.Line line
                ? locator.line(line.file(), line.line())
                : locator.function(place.text(), "", false)) {
            Vocabulary names = symbols.namesAt(location, Map.of());
            Script script = new Collecting(
                    List.of(new Collector(names, 256)
                            .collect(arguments[4])
                            .action()
                            .orElseThrow()),
                    Set.of(),
                    0);
            Offline.compileAt(
                    location.address(),
                    arguments[3].isEmpty()
                            ? script
                            : new Conditioned(
                                    new Checker(names).valueOf(arguments[3]).term(), script));
        }
        System.out.println(
                Files.readString(Path.of("/proc/self/status")).replaceFirst("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
    }
}
