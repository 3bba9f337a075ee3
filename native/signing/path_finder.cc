// Implements path_finder.h: a depth-first search from the signer up to an anchor.

#include "path_finder.h"

#include <algorithm>

namespace signing {
namespace {

constexpr size_t kMaxPathLength = 100;

// How many paths that are known to be bad are validated, to find the best reason to report.
constexpr int kMaxPathsToExplain = 8;

template <typename Pointer>
auto borrow(const std::vector<Pointer>& owners) {
  std::vector<typename Pointer::pointer> objects;
  objects.reserve(owners.size());
  for (const Pointer& owner : owners) objects.push_back(owner.get());
  return objects;
}

bool is_barred_from_code_signing(X509* certificate) {
  return X509_check_trust(certificate, X509_TRUST_OBJECT_SIGN, X509_TRUST_OK_ANY_EKU) ==
         X509_TRUST_REJECTED;
}

}  // namespace

TrustStore::TrustStore(const std::vector<Bytes>& anchors, const std::vector<Bytes>& crls,
                       bool needs_crls)
    : needs_crls_(needs_crls) {
  for (const Bytes& der : anchors) {
    auto anchor = from_der<Certificate>(d2i_X509_AUX, der);
    const bool is_barred = is_barred_from_code_signing(anchor.get());
    // OpenSSL would apply the settings to its default purpose, which is not code signing.
    X509_trust_clear(anchor.get());
    X509_reject_clear(anchor.get());
    if (is_barred) barred_.push_back(anchor.get());
    anchors_.push_back(std::move(anchor));
  }
  const Owned<ASN1_INTEGER, ASN1_INTEGER_free> any_serial(check(ASN1_INTEGER_new()));
  for (const Bytes& der : crls) {
    crls_.push_back(from_der<Crl>(d2i_X509_CRL, der));
    // The first look-up sorts the entries, which must not happen while threads share them.
    X509_CRL_get0_by_serial(crls_.back().get(), nullptr, any_serial.get());
  }
}

CertificateList TrustStore::anchors() const { return borrow(anchors_); }

PathFinder::PathFinder(const TrustStore& trust, const CertificateList& embedded_certificates,
                       const CrlList& embedded_crls, time_t at)
    : trust_(trust),
      embedded_(embedded_certificates),
      at_(at),
      anchors_(trust.anchors()),
      budget_(anchors_.size() + trust.crls_.size() + embedded_.size() + embedded_crls.size()),
      graph_(anchors_, embedded_, budget_),
      revocation_(graph_, budget_, borrow(trust.crls_),
                  trust.needs_crls_ ? embedded_crls : CrlList(), at) {}

struct PathFinder::Search {
  Path path;
  std::vector<Fault> warnings = {};  // of the last path that was checked
  MaybeFault best_fault = std::nullopt;
  // Set once no good path is left, when the search goes on only to explain the refusal.
  std::optional<int> paths_to_explain = std::nullopt;
};

PathResult PathFinder::find_path(X509* signer) {
  // The first search leaves out certificates that cannot pass. If it fails, the second takes them
  // in, to find the most useful reason for the refusal.
  Search search{{signer}};
  if (could_be_in_path(signer) && extend(search))
    return {search.path, std::nullopt, search.warnings};
  search.paths_to_explain = kMaxPathsToExplain;
  if (extend(search)) return {search.path, std::nullopt, search.warnings};
  return {{}, search.best_fault ? *search.best_fault : explain_untrusted(signer)};
}

Fault PathFinder::explain_untrusted(X509* signer) const {
  return explain_missing_path(signer, anchors_, embedded_, at_);
}

// Depth first. Returns true once `search.path` is a path that passes. It goes on past an anchor
// that fails, since one whose issuer is revoked may have a path through a renewal of that issuer.
// NOLINTNEXTLINE(misc-no-recursion): kMaxPathLength bounds the depth
bool PathFinder::extend(Search& search) {
  Path& path = search.path;
  if (graph_.is_anchor(path.back())) {
    search.warnings.clear();
    const auto fault = check_path(path, search.warnings);
    if (!fault) return true;
    if (!search.best_fault || fault->reason > search.best_fault->reason) search.best_fault = fault;
    if (search.paths_to_explain) --*search.paths_to_explain;
  }
  if (path.size() == kMaxPathLength) return false;

  CertificateList issuers = graph_.issuers_of(path.back());
  const auto first_unusable = std::stable_partition(
      issuers.begin(), issuers.end(), [this](X509* each) { return could_be_in_path(each); });
  if (!search.paths_to_explain) issuers.erase(first_unusable, issuers.end());
  for (X509* issuer : issuers) {
    if (search.paths_to_explain == 0) break;
    const auto is_repeated = [&](X509* each) { return graph_.is_same_entity(each, issuer); };
    if (std::any_of(path.begin(), path.end(), is_repeated)) continue;
    path.push_back(issuer);
    if (extend(search)) return true;
    path.pop_back();
  }
  return false;
}

// False for a certificate that would spoil any path. Leaving those out keeps the search short.
bool PathFinder::could_be_in_path(X509* certificate) {
  budget_.spend_steps(20);
  return is_current(certificate, at_) && !check_key(certificate) &&
         !check_purpose(certificate, false) && !revocation_.check_listing(certificate);
}

MaybeFault PathFinder::check_trust_settings(X509* certificate) {
  for (X509* barred : trust_.barred_)
    if (graph_.is_same_entity(barred, certificate))
      return Fault{Reason::kWrongPurpose, "its trust settings rule out code signing", certificate};
  return std::nullopt;
}

// Runs every check on a complete path. A missing CRL is looked for last, so that it does not hide
// that a certificate has expired or is revoked.
MaybeFault PathFinder::check_path(const Path& path, std::vector<Fault>& warnings) {
  budget_.spend_signatures(path.size());
  if (auto fault = validate_path(path, at_)) return fault;
  for (X509* certificate : path)
    if (auto fault = check_trust_settings(certificate)) return fault;
  if (auto fault = revocation_.check_path(path, warnings)) return fault;
  for (size_t i = 0; trust_.needs_crls_ && i < path.size(); i++) {
    if (graph_.is_anchor(path[i])) continue;
    if (auto fault = revocation_.check_coverage(path, i)) return fault;
  }
  return std::nullopt;
}

}  // namespace signing
