package tracegate;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.cli.Main;

class PackageOrderTest {
    /** From the top down, as docs/architecture.md lists them. */
    private static final String[] ORDER = Stream.of(
                    "dist",
                    "cli",
                    "trace",
                    "gdb.launch",
                    "gdb.rsp",
                    "gdb.session",
                    "follow",
                    "recording",
                    "run",
                    "export",
                    "tables",
                    "values",
                    "probe",
                    "frames",
                    "locate",
                    "lang",
                    "lift",
                    "bytecode",
                    "compiler",
                    "symfile",
                    "unwind",
                    "process",
                    "kernel",
                    "layout",
                    "dwarf",
                    "btf",
                    "types",
                    "debuginfo",
                    "elf",
                    "bpf",
                    "linux",
                    "x86",
                    "support")
            .map(name -> "tracegate." + name + "..")
            .toArray(String[]::new);

    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .importUrl(Main.class.getProtectionDomain().getCodeSource().getLocation());

    @Test
    void everyPackageHasItsPlace() {
        classes().should().resideInAnyPackage(ORDER).check(PRODUCT);
    }

    @Test
    void eachPackageUsesOnlyThoseBelowIt() {
        for (int i = 1; i < ORDER.length; i++) {
            noClasses()
                    .that()
                    .resideInAPackage(ORDER[i])
                    .should()
                    .dependOnClassesThat()
                    .resideInAnyPackage(Arrays.copyOf(ORDER, i))
                    .check(PRODUCT);
        }
    }

    @Test
    void thePartsOfAPackageHaveNoCycles() {
        Stream.of("compiler", "probe", "lang", "lift")
                .forEach(name -> slices().matching("tracegate." + name + ".(*)..")
                        .should()
                        .beFreeOfCycles()
                        .check(PRODUCT));
    }

    @Test
    void onlyLinuxCallsNativeCode() {
        noClasses()
                .that()
                .resideOutsideOfPackage("tracegate.linux")
                .should()
                .dependOnClassesThat()
                .haveFullyQualifiedName("java.lang.foreign.Linker")
                .check(PRODUCT);
    }
}
