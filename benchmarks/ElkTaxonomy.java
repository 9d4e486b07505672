import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.semanticweb.elk.owlapi.ElkReasonerFactory;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.formats.FunctionalSyntaxDocumentFormat;
import org.semanticweb.owlapi.formats.NTriplesDocumentFormat;
import org.semanticweb.owlapi.formats.OBODocumentFormat;
import org.semanticweb.owlapi.formats.RDFXMLDocumentFormat;
import org.semanticweb.owlapi.io.FileDocumentSource;
import org.semanticweb.owlapi.model.OWLClass;
import org.semanticweb.owlapi.model.OWLDocumentFormat;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.reasoner.OWLReasoner;

/** The work of `elchase classify --format tsv`, by ELK. `robot reason` does more, and would look slower than ELK is. */
public class ElkTaxonomy {
  static OWLOntology read(Path file) throws Exception {
    // With the format given, the OWL API tries no other parser first.
    OWLDocumentFormat format = switch (file.toString().replaceAll(".*\\.", "")) {
      case "obo" -> new OBODocumentFormat();
      case "owl" -> new RDFXMLDocumentFormat();
      case "nt" -> new NTriplesDocumentFormat();
      default -> new FunctionalSyntaxDocumentFormat();
    };
    return OWLManager.createOWLOntologyManager()
        .loadOntologyFromOntologyDocument(new FileDocumentSource(file.toFile(), format));
  }

  public static void main(String[] arguments) throws Exception {
    OWLOntology ontology = read(Path.of(arguments[0]));
    OWLReasoner elk = new ElkReasonerFactory().createReasoner(ontology);
    var classes = new ArrayList<>(ontology.getClassesInSignature());
    classes.removeAll(elk.getBottomClassNode().getEntities());
    List<String> lines = new ArrayList<>();
    for (OWLClass child : classes) {
      elk.getSuperClasses(child, true).getFlattened().stream()
          .filter(parent -> !parent.isOWLThing())
          .forEach(parent -> lines.add(String.join("\t", child.getIRI(), parent.getIRI())));
    }
    Collections.sort(lines);
    Files.write(Path.of(arguments[1]), lines);
    System.exit(0);
  }
}
