# Makes the host "head" match class.csv, which lies beside this file and is saved as UTF-8.
#     ansible-playbook --check -v class.yml    # shows the plan, and changes nothing
#     ansible-playbook class.yml
- name: Keep a class up to date
  hosts: head
  become: true
  gather_facts: false
  vars:
    roster: class.csv
    options: [--label, cs101, --prune]
  tasks:
    - name: Apply the roster
      ansible.builtin.command:
        argv: "{{ ['multiuserctl', 'apply', '--json'] + options + (['--dry-run'] if ansible_check_mode else []) + ['-'] }}"
        stdin: "{{ lookup('ansible.builtin.file', roster) }}"
      # In check mode the command must still run, as a dry run, to tell whether anything would change.
      check_mode: false
      register: applied
      changed_when: applied.stdout != '' and (applied.stdout | from_json).changed
