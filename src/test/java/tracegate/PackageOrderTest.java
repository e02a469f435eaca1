package tracegate;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.cli.Main;

class PackageOrderTest {
    /** The rooms from the top down, as docs/architecture.md lists them. */
    private static final String[] ORDER = Stream.of(
                    "cli",
                    "gdb",
                    "fleet",
                    "output",
                    "engine",
                    "plan",
                    "compiler",
                    "result",
                    "target",
                    "arch",
                    "platform")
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
    void noPackagesFormACycle() {
        slices().matching("tracegate.(**)").should().beFreeOfCycles().check(PRODUCT);
    }

    @Test
    void planningLoadsNothingIntoTheKernel() {
        noClasses()
                .that()
                .resideInAPackage("tracegate.plan..")
                .should()
                .dependOnClassesThat()
                .haveNameMatching("tracegate\\.platform\\..*\\.(Program|BpfMap|BpfSyscall|PerfEvent|Tracefs|Messages)")
                .check(PRODUCT);
    }

    /** The exceptions are the list of architectures, and the classes that switch on an architecture's family. */
    @ParameterizedTest
    @ValueSource(strings = {".*(\\.x86\\.|\\.X86).*", ".*(\\.arm64\\.|\\.Arm64).*"})
    void onlyItsOwnClassesKnowAnArchitecture(String own) {
        noClasses()
                .that()
                .haveNameNotMatching(own)
                .and()
                .haveNameNotMatching(".*\\.(Architectures|CallingConvention|Explorer|UsdtOperands)")
                .should()
                .dependOnClassesThat()
                .haveNameMatching(own)
                .check(PRODUCT);
    }

    /** The order of the rooms keeps GDB's invented addresses from the engine, as long as they stay in GDB's room. */
    @Test
    void onlyGdbKnowsItsInventedAddresses() {
        classes()
                .that()
                .haveSimpleName("InventedAddresses")
                .should()
                .onlyHaveDependentClassesThat()
                .resideInAPackage("tracegate.gdb..")
                .check(PRODUCT);
    }

    @Test
    void onlyLinuxCallsNativeCode() {
        noClasses()
                .that()
                .resideOutsideOfPackage("tracegate.platform.linux")
                .should()
                .dependOnClassesThat()
                .haveFullyQualifiedName("java.lang.foreign.Linker")
                .check(PRODUCT);
    }
}
